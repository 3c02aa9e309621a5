#include "patch/patch_sweep.hpp"

#include <cmath>

#include "cut/min_error_path.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

// More free cells at a banded cut's coarsest level find a better seam; fewer find it sooner.
constexpr Index kCoarsestCells = 600;

// More threads find little to do in a patch than this, and one more for each so many cells.
constexpr Index kThreadsAPatch = 3, kCellsAThread = 1 << 16;

bool fills(Goal goal) { return goal == Goal::kFill || goal == Goal::kFillInStep; }

bool improves(Goal goal) { return goal == Goal::kImprove || goal == Goal::kExtend; }

bool may_skip(Goal goal) { return improves(goal) || goal == Goal::kFillInStep; }

Vec ring_of(Vec shape) {
  return each_axis([&](int k) { return int(shape[k] > 1); });
}

Index count_usable(Vec shape, const std::uint8_t* usable) {
  const Box interior = whole(shape).grown(Vec{} - ring_of(shape));
  Index inside = 0;
  each_row(interior, [&](Vec p) {
    const std::uint8_t* row = usable + flat(shape, p);
    inside += count_if(interior.size()[2], [=](Index x) { return row[x] == 1; });
  });
  require(inside > 0 && inside == count_if(volume(shape), [=](Index i) { return usable[i] != 0; }),
          "usable must hold only 0 and 1, with some 1 and a border of 0");
  return inside;
}

const SweepSettings& checked(const SweepSettings& settings, Vec atlas, Vec canvas) {
  require(volume(atlas) > 1 && volume(atlas) < (Index{1} << 31),
          "the atlas's size is out of range");
  require(settings.search.levels >= 0 && settings.search.levels <= 16, "levels is out of range");
  require(settings.trials >= 1, "trials must be positive");
  for (int k = 0; k < kAxes; ++k) {
    require(canvas[k] == 1 || (canvas[k] > 1 && atlas[k] > 1), "the canvas has an extra axis");
    const int overhang = settings.search.overhang[k];
    require(overhang >= 0 && overhang <= atlas[k], "overhang is out of range");
  }
  return settings;
}

}  // namespace

PatchSweep::PatchSweep(Bytes atlas, const std::uint8_t* usable, const std::uint16_t* phases,
                       Canvas canvas, SweepSettings settings, int workers)
    : settings_(checked(settings, atlas.shape, canvas.source.shape)),
      cost_(atlas, settings.edge_cost),
      usable_(usable),
      canvas_(canvas),
      ring_(ring_of(canvas.source.shape)),
      usage_(atlas.shape, std::max(settings.search.levels, 2), count_usable(atlas.shape, usable)),
      repeats_(canvas.source.shape, settings.search.levels),
      search_(atlas, usable, phases, usage_, repeats_, settings.search, workers) {
  require(workers >= 1 && workers <= kMaxWorkers, "workers must be from 1 to 256");
  for (int i = 0; i < workers; ++i) workers_.push_back(std::make_unique<Worker>(cost_));
  const Vec spacing = splat(usage_.spacing());
  each_cell(whole(ceil_div(canvas.source.shape, spacing)), [&](Vec p) {
    const std::int32_t source = *canvas.source.at(p * spacing);
    require(source < atlas.cells(), "the source map points outside the atlas");
    usage_.add(source, 1);
  });
}

std::vector<Outcome> PatchSweep::place(const std::vector<Request>& wave, Goal goal) {
  for (const Request& request : wave) check(request);
  // Summing the usage visits the whole atlas, which a wave of sampled patches may not be worth.
  sampled_ += Index(wave.size()) * settings_.search.samples;
  if (!settings_.search.samples || sampled_ >= usage_.blocks()) usage_.update(), sampled_ = 0;
  std::vector<Outcome> outcomes(wave.size());
  const Index count = Index(wave.size());
  Index busy = 0;
  for (const Request& each : wave)
    busy += kThreadsAPatch + volume(each.window.size()) / kCellsAThread;
  ThreadPool pool;
  pool.run(count, int(std::clamp<Index>(busy, 1, workers_.size())), [&](Index i, int worker) {
    outcomes[i] = place_one(wave[i], goal, requests_ + i, pool, worker);
  });
  requests_ += count;
  for (const auto& worker : workers_) {
    for (const auto& [before, after] : worker->changes)
      usage_.add(before, -1), usage_.add(after, 1);
    worker->changes.clear();
  }
  for (const Outcome& outcome : outcomes)
    if (outcome.pasted && search_.minds_repeats()) repeats_.add(outcome.placement);
  return outcomes;
}

Work PatchSweep::work() const {
  Work total;
  for (const auto& worker : workers_) {
    total.cut_nodes += worker->cutter.nodes_solved();
    total.transforms += worker->search.transforms;
    total.distances += worker->search.distances;
  }
  return total;
}

void PatchSweep::check(const Request& request) const {
  const Vec shape = canvas_.source.shape;
  require(!request.cover.empty() && request.window.contains(request.cover),
          "a window must contain its cover");
  require(!request.source.empty() && whole(cost_.atlas().shape).contains(request.source),
          "a source must lie in the atlas");
  require(volume(request.window.grown(ring_).size()) < (1 << 29), "a window is too large to cut");
  for (int k = 0; k < kAxes; ++k) {
    const int lo = request.window.lo[k], hi = request.window.hi[k];
    require(canvas_.wrap[k] ? hi - lo < shape[k] : lo >= 0 && hi <= shape[k],
            "a window must lie on the canvas and not meet itself");
  }
}

Outcome PatchSweep::place_one(const Request& request, Goal goal, Index number, ThreadPool& pool,
                              int owner) const {
  Worker& worker = *workers_[owner];
  const Random random = Random(settings_.seed).at(number);
  const Sharing sharing = [&](Index count, const auto& part) { pool.share_leaves(count, part); };
  Box cover = request.cover, fresh = cover;
  if (fills(goal)) {
    fresh = canvas_.bound_empty_cells(cover, sharing);
    if (fresh.empty()) return {};
    cover = cover & fresh.grown(settings_.overlap);
  }
  const Box frame = request.window.grown(ring_);
  canvas_.gather(cost_, frame, request.window, request.forced, worker.overlap, sharing);
  const auto share = [&](Index count, const ThreadPool::Task& part) {
    pool.share(count, owner, part);
  };
  const Query query{&worker.overlap,  frame.lo, cover - frame.lo, request.source,
                    fresh - frame.lo, random,   may_skip(goal),   share,
                    sharing};
  std::vector<Match> matches;
  share(2, [&](Index part, int) {
    if (part == 0) matches = shortlist(query, goal, worker);
    if (part == 1) worker.old.load(cost_, worker.overlap);
  });
  if (matches.empty()) return {};

  Outcome best;
  std::pair<double, Index> least{INFINITY, 0};
  std::mutex mutex;
  share(Index(matches.size()), [&](Index rank, int helper) {
    Worker& cutter = *workers_[helper];
    const Outcome tried =
        cut(worker.old, matches[rank].corner, request.window - frame.lo, cutter, sharing);
    const std::pair<double, Index> score{judge(tried, matches[rank], goal, cutter), rank};
    const std::lock_guard<std::mutex> lock(mutex);
    if (!(score < least)) return;
    least = score, best = tried;
    worker.best.swap(cutter.problem.side);
  });
  if (least.first == INFINITY) return best;
  best.pasted = paste(frame, matches[least.second].corner, worker, sharing);
  best.placement = {cover, matches[least.second].corner - frame.lo};
  return best;
}

double PatchSweep::judge(const Outcome& tried, const Match& match, Goal goal,
                         const Worker& cutter) {
  double score = double(tried.cut - tried.replaced);
  if (improves(goal) && score >= 0) return INFINITY;
  // A seam is judged against the side of the area that it wins.
  if (fills(goal)) score /= std::sqrt(double(cutter.graph.filled() + 1));
  // Errors are squares and seam costs are lengths, so the search's bias enters by its root.
  const double bias = std::sqrt(match.factor * match.phase_penalty);
  return score < 0 ? score / bias : (score + 1) * bias;
}

std::vector<Match> PatchSweep::shortlist(const Query& query, Goal goal, Worker& worker) const {
  if (goal == Goal::kPlace) return {{query.source.lo - query.cover.lo, 0, 1, 1, 0, false}};
  std::vector<Match> matches = search_.find(query, worker.search);
  require(!matches.empty() || query.may_skip, "no usable region is as large as a patch");
  while (query.may_skip && !matches.empty() && matches.back().is_out_of_step()) matches.pop_back();
  if (goal == Goal::kExtend) return matches;
  // A used offset, or one out of step, is taken only when there is a hole to fill and no other
  // choice.
  while (matches.size() > (goal != Goal::kImprove) && matches.back().rank()) matches.pop_back();
  if (settings_.tolerance > 0 && !matches.empty()) {
    const double best = matches[0].score(), limit = best + std::abs(best) * settings_.tolerance;
    const Index good = std::count_if(matches.begin(), matches.end(),
                                     [&](const Match& match) { return match.score() <= limit; });
    std::swap(matches[0], matches[query.random.below(good)]);
  }
  matches.resize(std::min<std::size_t>(matches.size(), settings_.trials));
  return matches;
}

Outcome PatchSweep::cut(const OldSeams& old, Vec corner, Box window, Worker& worker,
                        const Sharing& sharing) const {
  SeamGraph::Problem& problem = worker.problem;
  const std::int64_t replaced = worker.graph.build(old, corner, usable_, problem, sharing);
  if (settings_.cutter == Cutter::kPath) {
    const Box reach = worker.graph.reach();
    cut_along_paths(problem.shape, (window & reach) - reach.lo, worker.graph.distances(),
                    problem.side.data());
  } else if (settings_.cutter == Cutter::kExact) {
    worker.cutter.solve_exactly(problem);
  } else {
    worker.cutter.solve_in_band(problem, kCoarsestCells, sharing);
  }
  return {0, problem.energy(sharing), replaced, {}};
}

Index PatchSweep::paste(Box frame, Vec corner, Worker& worker, const Sharing& sharing) const {
  const Vec shape = canvas_.source.shape;
  const int off_lattice = usage_.spacing() - 1;
  const Box reach = (whole(frame.size()) & (whole(cost_.atlas().shape) - corner)) + frame.lo;
  const auto paste_run = [&](Vec p, Index cell, int count, Changes& changes) {
    const Index local = flat(worker.overlap.shape, p - frame.lo);
    const Side* side = &worker.best[flat(reach.size(), p - reach.lo)];
    const Index from = flat(cost_.atlas().shape, p - frame.lo + corner);
    std::int32_t* source = canvas_.source.at(cell);
    const Vec at = unflat(shape, cell);
    if (((at[0] | at[1]) & off_lattice) == 0)
      for (int x = -at[2] & off_lattice; x < count; x += usage_.spacing())
        if (side[x] == kSource)
          changes.emplace_back(worker.overlap.source[local + x], std::int32_t(from + x));
    for (int x = 0; x < count; ++x)
      source[x] = side[x] == kSource ? std::int32_t(from + x) : source[x];
    return count_if(count, [=](Index x) { return side[x] == kSource; });
  };
  const Slabs slabs(reach & frame.grown(Vec{} - ring_), sharing);
  std::vector<Changes> later(slabs.count() - 1);
  std::atomic<Index> pasted{0};
  slabs.each([&](Box slab, Index number) {
    Changes& changes = number ? later[number - 1] : worker.changes;
    Index own = 0;
    canvas_.each_run(
        slab, [&](Vec p, Index cell, int count) { own += paste_run(p, cell, count, changes); });
    pasted += own;
  });
  for (const Changes& each : later)
    worker.changes.insert(worker.changes.end(), each.begin(), each.end());
  return pasted;
}

}  // namespace tx
