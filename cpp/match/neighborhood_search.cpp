#include "match/neighborhood_search.hpp"

#include <utility>

#include "support/threads.hpp"

namespace tx {
namespace {

// Sites are compared in runs, each under the best error of those before it.
constexpr Index kRun = 16;
// A leaf this many times the typical size is only sampled.
constexpr Index kCrowdedLeaf = 3;

bool better(const Candidate& a, const Candidate& b) { return a.score < b.score; }

bool holds(const std::vector<std::int32_t>& cells, Index cell) {
  return std::find(cells.begin(), cells.end(), cell) != cells.end();
}

}  // namespace

NeighborhoodSearch::NeighborhoodSearch(LevelPair exemplar, LevelPair stencils,
                                       const std::uint8_t* allowed, NeighborhoodSettings settings,
                                       int workers)
    : kernels_(TX_CHOOSE_SIMD(stencil_kernels)),
      settings_(settings),
      shapes_{exemplar[0].shape, exemplar[1].shape},
      channels_(exemplar[0].channels),
      radius_(radius_of(stencils[0])),
      parent_start_(exemplar[0].cells() * channels_),
      reader_(stencils, shapes_, channels_, settings.channels, settings.tree_radius) {
  require(settings.coherence >= 0 && settings.coherence < 1e9, "coherence is out of range");
  require(settings.tree_spacing >= 1, "tree_spacing must be positive");
  require(!stencils[1] || (exemplar[1] && exemplar[1].channels == channels_ &&
                           shapes_[1] == ceil_div(shapes_[0], splat(2))),
          "the parent level must be half the size");
  require(parent_start_ < (Index{1} << 30), "the exemplar is too large for a neighborhood search");
  pyramid_.assign(exemplar[0].data, exemplar[0].data + parent_start_);
  if (stencils[1])
    pyramid_.insert(pyramid_.end(), exemplar[1].data, exemplar[1].at(exemplar[1].cells()));
  pyramid_.resize(pyramid_.size() + kChunkBytes);
  list_sites(allowed, stencils);
  if (settings.leaves <= 0 || reader_.width() == 0) return;
  thin_out();
  const auto fetch = [&](Index i, float* vector) {
    reader_.describe(pyramid_.data(), sites_[cells_[i]], vector);
    return vector;
  };
  tree_.emplace(Rows{nullptr, Index(cells_.size()), reader_.width()}, fetch, settings.tree,
                workers);
  tree_->rename(cells_);
}

void NeighborhoodSearch::list_sites(const std::uint8_t* allowed, LevelPair stencils) {
  const Box inside[] = {whole(shapes_[0]).grown(Vec{} - radius_),
                        whole(shapes_[1]).grown(Vec{} - radius_of(stencils[1]))};
  sites_.assign(volume(shapes_[0]), {{-1, 0}});
  each_cell(whole(shapes_[0]), [&](Vec p) {
    const Index cell = flat(shapes_[0], p);
    if (!allowed[cell]) return;
    require(inside[0].contains(p) && (!stencils[1] || inside[1].contains(parent_of(p))),
            "an allowed cell's neighborhood leaves the exemplar");
    const Index parent =
        stencils[1] ? parent_start_ + flat(shapes_[1], parent_of(p)) * channels_ : 0;
    sites_[cell] = {{std::int32_t(cell * channels_), std::int32_t(parent)}};
    cells_.push_back(std::int32_t(cell));
  });
  require(!cells_.empty(), "no cell of the exemplar may be copied");
}

// Keeps one site, chosen at random, from each of `max_indexed` equal runs.
void NeighborhoodSearch::thin_out() {
  const Index count = Index(cells_.size()), kept = settings_.max_indexed;
  if (kept <= 0 || kept >= count) return;
  for (Index i = 0; i < kept; ++i) {
    const Index lo = i * count / kept, hi = (i + 1) * count / kept;
    cells_[i] = cells_[lo + Random(settings_.tree.seed).at(i).below(hi - lo)];
  }
  cells_.resize(kept);
}

Candidate NeighborhoodSearch::pick(const Surroundings& made, Vec p, double tolerance, Random random,
                                   Scratch& scratch) const {
  find(made, p, nullptr, tolerance, random, scratch);
  const Index near = Index(scratch.near.size());
  return near ? scratch.near[random.at(1).below(near)] : scratch.best;
}

void NeighborhoodSearch::try_beside(const float* bias, double penalty_factor, double tolerance,
                                    Scratch& scratch) const {
  std::int32_t beside[2 * kAxes], count = 0;
  for (int k = 0; k < kAxes; ++k)
    for (const Index way : {-1, 1})
      if (const Index cell = scratch.best.cell + way * stride(shapes_[0], k); is_site(cell))
        beside[count++] = std::int32_t(cell);
  compare(beside, count, bias, penalty_factor, tolerance, scratch);
}

void NeighborhoodSearch::find(const Surroundings& made, Vec p, const float* bias, double tolerance,
                              Random random, Scratch& scratch) const {
  scratch.best = scratch.second = {};
  scratch.near.clear();
  scratch.continuing.clear();
  const bool complete = reader_.read(made, p, scratch.query);
  if (scratch.query.weight == 0) {
    scratch.best = {cells_[random.below(Index(cells_.size()))], 0, 0};
    scratch.near.push_back(scratch.best);
    return;
  }
  if (!complete) {
    if (tree_) reader_.describe(scratch.query);
    NeighborhoodReader::drop_empty_chunks(scratch.query);
  }
  const bool settled = settings_.coherent && list_continuing(made, p, scratch);
  compare(scratch.continuing.data(), Index(scratch.continuing.size()), bias, 1, tolerance, scratch);

  const double penalty_factor = settings_.coherent ? 1 + settings_.coherence : 1;
  const auto compare_others = [&](const std::int32_t* cells, Index count) {
    compare(cells, count, bias, penalty_factor, tolerance, scratch);
  };
  const bool perfect = tolerance == 0 && scratch.best.score == 0;
  if (settings_.leaves < 0 && scratch.best.cell < 0)
    compare_others(&cells_[random.below(Index(cells_.size()))], 1);
  if (perfect || settings_.leaves < 0 || (settled && tree_ && !settings_.thorough)) {
    // Inside a patch only the sites next to the match have a chance, so no others are tried.
    try_beside(bias, penalty_factor, tolerance, scratch);
  } else if (tree_ && scratch.best.cell >= 0 && settings_.tree_spacing > 1 &&
             random.at(2).below(settings_.tree_spacing)) {
    if (scratch.second.cell < 0) try_beside(bias, penalty_factor, tolerance, scratch);
  } else if (!tree_) {
    compare_others(cells_.data(), Index(cells_.size()));
    poll_interrupt();
  } else {
    // Flat regions put thousands of equal sites in one leaf, and a few of them are enough.
    const Index sites = Index(cells_.size());
    const Index typical =
        std::max(std::min(settings_.tree.leaf_size, sites), sites / tree_->leaves());
    const Index most = settings_.leaves >= tree_->leaves() ? sites : kCrowdedLeaf * typical;
    if (complete) reader_.describe(scratch.query);
    tree_->visit(scratch.query.vector.data(), complete ? nullptr : scratch.query.presence.data(),
                 settings_.leaves, scratch.heap, [&](const std::int32_t* cells, Index count) {
                   const Index skipped = count > most ? random.below(count - most + 1) : 0;
                   compare_others(cells + skipped, std::min(count, most));
                 });
    if (settings_.max_indexed > 0) try_beside(bias, penalty_factor, tolerance, scratch);
  }
  const double limit = scratch.best.score * (1 + tolerance);
  const auto too_far = [&](const Candidate& candidate) { return candidate.score > limit; };
  scratch.near.erase(std::remove_if(scratch.near.begin(), scratch.near.end(), too_far),
                     scratch.near.end());
}

// Ashikhmin, "Synthesizing Natural Textures": each neighbor proposes the cell beside its source.
// Returns whether the cell and all its neighbors agree.
bool NeighborhoodSearch::list_continuing(const Surroundings& made, Vec p, Scratch& scratch) const {
  const Vec shape = made.colors[0].shape, around = min(shape - splat(1), splat(1));
  const bool interior = whole(shape).grown(Vec{} - around).contains(p);
  bool all_propose = true;
  Index last = -1;
  const auto propose = [&](Index source, Index cell) {
    if (source < 0 || (cell != last && !is_site(cell)) || cell < 0) {
      all_propose = false;
    } else if (std::exchange(last, cell) != cell && !holds(scratch.continuing, cell)) {
      scratch.continuing.push_back(std::int32_t(cell));
    }
  };
  const Box steps{Vec{} - around, around + splat(1)};
  if (interior) {
    each_row(steps, [&](Vec step) {
      const std::int32_t* sources = made.source + flat(shape, p + step);
      const Index away = flat(shapes_[0], step);
      for (int x = 0; x <= 2 * around[2]; ++x) propose(sources[x], sources[x] - away - x);
    });
  } else {
    each_cell(steps, [&](Vec step) {
      const Vec q =
          each_axis([&](int k) { return locate(p[k] + step[k], shape[k], made.wrap[k]); });
      const Index source = (q[0] | q[1] | q[2]) < 0 ? -1 : made.source[flat(shape, q)];
      propose(source, source - flat(shapes_[0], step));
    });
  }
  return all_propose && scratch.continuing.size() == 1;
}

void NeighborhoodSearch::compare(const std::int32_t* cells, Index count, const float* bias,
                                 double penalty_factor, double tolerance, Scratch& scratch) const {
  std::int64_t errors[kRun];
  const bool are_continuing = cells == scratch.continuing.data();
  for (Index start = 0; start < count; start += kRun) {
    const Index n = std::min(kRun, count - start);
    const double worth = std::max(scratch.second.score, scratch.best.score * (1 + tolerance));
    if (worth == 0 && tolerance == 0) return;
    const auto bound =
        std::int64_t(std::min(worth * scratch.query.weight / penalty_factor + 1, 1e18));
    kernels_.errors(scratch.query.chunks.data(), int(scratch.query.chunks.size()), pyramid_.data(),
                    sites_.data(), cells + start, n, bound, errors);
    scratch.distances += n;
    for (Index i = 0; i < n; ++i) {
      if (errors[i] > bound) continue;
      const std::int32_t cell = cells[start + i];
      if (!are_continuing && holds(scratch.continuing, cell)) continue;
      const double error = double(errors[i]) / scratch.query.weight;
      const double factor = bias && bias[cell] > 1 ? std::min(bias[cell], 1e9f) : 1;
      Candidate candidate{cell, error, error * penalty_factor * factor};
      if (tolerance > 0 && candidate.score <= scratch.best.score * (1 + tolerance))
        scratch.near.push_back(candidate);
      if (better(candidate, scratch.best)) std::swap(candidate, scratch.best);
      if (better(candidate, scratch.second)) scratch.second = candidate;
    }
  }
}

}  // namespace tx
