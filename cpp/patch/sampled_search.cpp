// The search for patches that are tiny beside their atlas. Places are drawn evenly from all those
// that fit, and ranked by a few cells of the overlap. The best are then compared in full.
#include <cstring>
#include <utility>

#include "patch/patch_search.hpp"

namespace tx {
namespace {

// Cells of the overlap that rank the places. More rank them better; fewer are quicker.
constexpr Index kProbes = 24;
// The places compared in full: this many for each candidate, and one more for this many drawn.
constexpr Index kComparedForEachKept = 6, kDrawnForEachCompared = 512;
// Few places are in step with a lattice, so half as many are probed, chosen from this many each.
constexpr Index kDrawnForEachInStep = 12;
constexpr std::int32_t kTried = 1 << 30;

}  // namespace

void PatchSearch::list_segments() {
  const Bytes atlas = atlas_[0].cells;
  require(settings_.samples > 0 && settings_.levels == 0 && atlas.channels % 4 == 0 &&
              min(settings_.side, splat(1)) == splat(1),
          "sampling needs a side, whole words of channels and no levels");
  each_cell(whole(atlas.shape - settings_.side + splat(1)), [&](Vec p) {
    const auto cell = std::int32_t(flat(atlas.shape, p));
    if (!atlas_[0].known[cell] || unusable_.sum({p, p + settings_.side})) return;
    if (segments_.empty() || segments_.back().length == kProbeLanes ||
        segments_.back().start + segments_.back().length != cell)
      segments_.push_back({cell, 0});
    ++segments_.back().length;
  });
}

// Spreads them over the known cells of the cover, in the order in which they lie in memory.
void PatchSearch::choose_probes(const Query& query, Scratch& scratch) const {
  const Bytes atlas = atlas_[0].cells, pattern = scratch.pattern[0].cells;
  const auto each_part = [&](auto f) {
    for (const Run& run : scratch.runs)
      f(Box{run.start, run.start + Vec{{1, 1, run.length}}} & query.cover);
  };
  Index known = 0, passed = 0, chosen = 0;
  each_part([&](Box part) { known += volume(part.size()); });
  const Index count = settings_.blind ? 0 : std::min(known, kProbes);
  scratch.probe_offsets.resize(count);
  scratch.probe_values.resize(count * kProbeLanes * atlas.channels);
  std::uint8_t* values = scratch.probe_values.data();
  each_part([&](Box part) {
    for (const Index first = std::exchange(passed, passed + volume(part.size())); chosen < count;
         ++chosen) {
      // A random cell of each stretch, so that the probes do not line up in one column.
      const Index rank = chosen * known / count + query.random.at(-chosen - 1).below(known / count);
      if (rank >= passed) return;
      const Vec p = part.lo + Vec{{0, 0, int(rank - first)}};
      scratch.probe_offsets[chosen] = flat(atlas.shape, p - query.cover.lo) * atlas.channels;
      for (int lane = 0; lane < kProbeLanes; ++lane)
        for (int c = 0; c < atlas.channels; c += 4, values += 4)
          std::memcpy(values, pattern.at(p) + c, 4);
    }
  });
}

// One from each stretch of those in the query's source. Of a lattice, the ones nearest in step.
void PatchSearch::draw_segments(const Query& query, Scratch& scratch) const {
  const Vec atlas = atlas_[0].cells.shape, size = query.cover.size();
  const auto from = [&](Index cell) {
    const auto is_before = [&](const Segment& each) { return each.start + each.length <= cell; };
    return std::partition_point(segments_.begin(), segments_.end(), is_before) - segments_.begin();
  };
  const Index first = from(flat(atlas, query.source.lo));
  const Index count = from(flat(atlas, query.source.hi - size) + kProbeLanes) - first;
  const Index kept = settings_.samples / kProbeLanes / (phases_ ? 2 : 1) + 1;
  const Index draws = std::min(count, kept * (phases_ ? kDrawnForEachInStep : 1));
  auto& drawn = scratch.drawn;
  drawn.clear();
  for (Index draw = 0, lo = 0, hi; draw < draws; ++draw, lo = hi) {
    hi = (draw + 1) * count / draws;
    const Index number = first + lo + (hi - lo > 1 ? query.random.at(draw).below(hi - lo) : 0);
    double penalty = 1;
    if (phases_) {
      const Segment segment = segments_[number];
      const Vec middle = min(unflat(atlas, segment.start + segment.length / 2), atlas - size);
      penalty = phase_penalty(query, {{1, 1, segment.length + 1}}, middle - query.cover.lo);
    }
    drawn.emplace_back(penalty, number);
  }
  if (draws <= kept) return;
  // Ties are broken by luck, or the atlas's first rows would win them all.
  const auto luck = query.random.bits() | 1;
  std::partial_sort(
      drawn.begin(), drawn.begin() + kept, drawn.end(), [=](const auto& a, const auto& b) {
        return std::pair(a.first, a.second * luck) < std::pair(b.first, b.second * luck);
      });
  drawn.resize(kept);
}

void PatchSearch::score_samples(const Query& query, Scratch& scratch) const {
  const Bytes atlas = atlas_[0].cells;
  const Vec size = query.cover.size();
  // No lane may start later than this, or its probes would leave the atlas.
  const Index latest = atlas.cells() - kProbeLanes - flat(atlas.shape, size - splat(1));
  if (min(size, query.source.size()) != size || latest < 0) return;
  draw_segments(query, scratch);
  list_runs(0, scratch);
  choose_probes(query, scratch);

  // The best place of each segment competes, in a heap with the worst on top.
  const auto draws = Index(scratch.drawn.size());
  const auto most = std::size_t(settings_.blind ? settings_.candidates
                                                : kComparedForEachKept * settings_.candidates +
                                                      draws * kProbeLanes / kDrawnForEachCompared);
  const auto is_better = [](const Match& a, const Match& b) { return a.error < b.error; };
  std::vector<Match>& best = scratch.matches;
  for (const auto& each : scratch.drawn) {
    const Segment segment = segments_[each.second];
    const Random random = query.random.at(unsigned(segment.start) + (Index{1} << 32));
    const Index start = std::min<Index>(segment.start, latest), skipped = segment.start - start;
    std::int32_t errors[kProbeLanes];
    kernels_.probe_errors(atlas.at(start), atlas.channels, scratch.probe_offsets.data(),
                          scratch.probe_values.data(), int(scratch.probe_offsets.size()), errors);
    const double limit = best.size() < most ? INFINITY : best.front().error;
    Match found{{}, limit, 1, 1, 0, false};
    // From the lane of least error up, until none can win.
    std::int32_t *lanes = errors + std::min<Index>(skipped, kProbeLanes),
                 *past = errors + std::min<Index>(skipped + segment.length, kProbeLanes);
    for (Index left = past - lanes; left > 0; --left) {
      const Index turn = settings_.blind ? random.at(left).below(past - lanes) : 0;
      std::int32_t* least = std::min_element(lanes + turn, past);
      const double tied = *least + 1 + random.unit();  // luck breaks ties
      if (*least == kTried || tied >= found.error) break;
      *least = kTried;
      const Vec corner = unflat(atlas.shape, start + (least - errors)) - query.cover.lo;
      if (!fits(query, corner)) continue;
      // The penalty is meant for squared errors.
      const double error = tied * std::sqrt(phase_penalty(query, splat(1), corner));
      if (error < found.error) found.corner = corner, found.error = error;
    }
    if (found.error == limit) continue;
    if (best.size() == most) std::pop_heap(best.begin(), best.end(), is_better), best.pop_back();
    best.push_back(found);
    std::push_heap(best.begin(), best.end(), is_better);
  }
  scratch.distances += draws * kProbeLanes + Index(best.size());
  for (Match& match : best) {
    match = rate(query, 0, match.corner, settings_.blind ? 0 : error_at(0, match.corner, scratch));
    match.repeats = std::count(scratch.used.begin(), scratch.used.end(), match.corner);
  }
}

}  // namespace tx
