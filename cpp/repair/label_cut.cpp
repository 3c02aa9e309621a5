#include "repair/label_cut.hpp"

#include <cstdlib>

#include "support/threads.hpp"

namespace tx {
namespace {

// The cost of a cell with no usable source. It outweighs any four seams.
constexpr int kUnusable = 1 << 16;
// What stands in for a difference that cannot be measured.
constexpr int kUnmeasured = 40;
// Every seam costs this much, so that a few large pieces are preferred to many small ones.
constexpr int kSeamFloor = 6;
// A color counts as at most this far from the plan's, so that a thin misplaced edge in the plan
// does not break up a piece that fits.
constexpr int kLargestMisfit = 60;
// A seam on the rim counts this many times, since the known side cannot be blended.
constexpr int kRimWeight = 2;

constexpr Vec kSteps[] = {{{0, 1, 0}}, {{0, 0, 1}}};

int color_gap(const std::uint8_t* a, const std::uint8_t* b) {
  return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
}

}  // namespace

LabelCut::LabelCut(const LabelProblem& problem) : problem_(problem), shape_(problem.target.shape) {
  require(shape_[0] == 1 && problem.target.channels == kRepairChannels &&
              problem.source.channels == kRepairChannels,
          "the target must be one plane, and every cell four channels");
  for (Index i = 0; i < volume(shape_); ++i)
    require(problem.labels[i] >= kIgnored && problem.labels[i] < problem.label_count,
            "a label is out of range");
  for (Index i = 0; i < Index{kAxes} * problem.label_count; ++i)
    require(problem.offsets[i] > -(1 << 28) && problem.offsets[i] < 1 << 28,
            "an offset is out of range");
}

inline const std::uint8_t* LabelCut::value(int label, Vec p) const {
  if (label < 0) {
    const Index at = flat(shape_, p);
    return problem_.labels[at] == kKnown ? problem_.target.at(at) : nullptr;
  }
  const std::int32_t* offset = problem_.offsets + kAxes * label;
  const Vec from{{offset[0], p[1] + offset[1], p[2] + offset[2]}}, room = problem_.source.shape;
  for (int k = 0; k < kAxes; ++k)
    if (unsigned(from[k]) >= unsigned(room[k])) return nullptr;
  const Index at = flat(room, from);
  return problem_.usable[at] ? problem_.source.at(at) : nullptr;
}

inline int LabelCut::own_cost(int label, Vec p) const {
  const std::uint8_t* cell = value(label, p);
  if (!cell) return kUnusable;
  const Index at = flat(shape_, p);
  const std::uint8_t* guide = problem_.target.at(at);
  const int beyond = std::clamp(color_gap(cell, guide) - problem_.slack[at], 0, kLargestMisfit);
  const int cost = (beyond + std::abs(cell[3] - guide[3])) * problem_.trust[at] / 16;
  return cost + (problem_.prior ? problem_.prior[label * volume(shape_) + at] : 0);
}

// Kwatra's eq. 1, and the same on the step between the cells, which blending cannot hide.
inline int LabelCut::seam_cost(int first, int second, Vec p, Vec q) const {
  if (first == second || first == kIgnored || second == kIgnored) return 0;
  const std::uint8_t *a = value(first, p), *b = value(second, p);
  const std::uint8_t *c = value(first, q), *d = value(second, q);
  const auto gap = [](const std::uint8_t* x, const std::uint8_t* y) {
    return color_gap(x, y) + std::abs(x[3] - y[3]);
  };
  int cost = kSeamFloor;
  if (a && b && c && d) {
    cost += (gap(a, b) + gap(c, d)) / 2;
    for (int i = 0; i < 3; ++i) cost += std::abs(a[i] - c[i] - b[i] + d[i]);
  } else if ((a && b) || (c && d)) {
    cost += (a && b ? gap(a, b) : gap(c, d)) * 3 / 2;
  } else {
    cost += kUnmeasured + (a && d ? gap(a, d) : 0);
  }
  return first < 0 || second < 0 ? cost * kRimWeight : cost;
}

void LabelCut::expand(int label, Box window, const std::uint8_t* may_change) {
  require(label >= 0 && label < problem_.label_count, "a label is out of range");
  window = window & whole(shape_);
  if (window.empty()) return;
  poll_interrupt();
  std::int32_t* labels = problem_.labels;
  const Vec size = window.size();
  grid_.reset(size);
  Index i = 0;
  each_cell(window, [&](Vec p) {
    const int old = labels[flat(shape_, p)];
    if (old >= 0 && old != label && (!may_change || may_change[i]) && value(label, p))
      grid_.side[i] = kFree;
    ++i;
  });
  const auto is_free = [&](Vec p) {
    return window.contains(p) && grid_.side[flat(size, p - window.lo)] == kFree;
  };
  // Costs are doubled, so that halves are whole. The sink's side takes the label.
  i = 0;
  each_cell(window, [&](Vec p) {
    const Index at = i++;
    if (grid_.side[at] != kFree) return;
    const int old = labels[flat(shape_, p)];
    grid_.excess[at] += 2 * (own_cost(label, p) - own_cost(old, p));
    for (int k = 0; k < 2; ++k) {
      for (const Vec q : {p + kSteps[k], p - kSteps[k]}) {
        if (!whole(shape_).contains(q)) continue;
        const bool both = is_free(q);
        if (both && q[k + 1] < p[k + 1]) continue;
        const int other = labels[flat(shape_, q)];
        const int neither = seam_cost(old, other, p, q), first = seam_cost(label, other, p, q);
        if (!both) {
          grid_.excess[at] += 2 * (first - neither);
          continue;
        }
        // Where the triangle inequality fails, a split is overcharged, so no move adds cost.
        const int second = std::max(seam_cost(old, label, p, q), neither - first);
        grid_.weight[k + 1][at] = first + second - neither;
        grid_.excess[at] += first - second - neither;
        grid_.excess[at + stride(size, k + 1)] += second - first - neither;
      }
    }
  });
  cutter_.solve_exactly(grid_);
  i = 0;
  each_cell(window, [&](Vec p) {
    if (grid_.side[i++] == kSink) labels[flat(shape_, p)] = label;
  });
}

void LabelCut::expand_all(int reach) {
  require(reach >= 0 && reach < 1 << 12, "reach is out of range");
  std::vector<std::vector<Vec>> borders(problem_.label_count);
  const std::int32_t* labels = problem_.labels;
  each_cell(whole(shape_), [&](Vec p) {
    const int own = labels[flat(shape_, p)];
    for (const Vec step : kSteps) {
      const int other =
          own >= 0 && whole(shape_).contains(p + step) ? labels[flat(shape_, p + step)] : -1;
      if (other >= 0 && other != own) borders[own].push_back(p), borders[other].push_back(p + step);
    }
  });
  std::vector<std::uint8_t> near;
  const Vec around{{0, reach, reach}};
  for (int label = 0; label < problem_.label_count; ++label) {
    if (borders[label].empty()) continue;
    Box window{borders[label][0], borders[label][0]};
    for (const Vec p : borders[label]) window = {min(window.lo, p), max(window.hi, p + splat(1))};
    window = window.grown(around) & whole(shape_);
    near.assign(volume(window.size()), 0);
    for (const Vec p : borders[label]) {
      const Box box = Box{p, p + splat(1)}.grown(around) & window;
      each_row(box, [&](Vec q) {
        std::fill_n(&near[flat(window.size(), q - window.lo)], box.size()[2], 1);
      });
    }
    expand(label, window, near.data());
  }
}

void LabelCut::slide_all(bool by_rim) {
  std::vector<std::vector<std::pair<Vec, Vec>>> seams(problem_.label_count);
  const std::int32_t* labels = problem_.labels;
  each_cell(whole(shape_), [&](Vec p) {
    const int own = labels[flat(shape_, p)];
    if (own < 0) return;
    for (const Vec step : kSteps)
      for (const Vec q : {p + step, p - step})
        if (whole(shape_).contains(q) && labels[flat(shape_, q)] != own &&
            (!by_rim || labels[flat(shape_, q)] == kKnown))
          seams[own].emplace_back(p, q);
  });
  for (int label = 0; label < problem_.label_count; ++label) {
    poll_interrupt();
    std::int32_t* offset = problem_.offsets + kAxes * label;
    const int y = offset[1], x = offset[2];
    std::array<std::int64_t, 3> best{INT64_MAX, y, x};
    for (const int dy : {0, -1, 1}) {
      for (const int dx : {0, -1, 1}) {
        offset[1] = y + dy, offset[2] = x + dx;
        std::int64_t cost = 0;
        for (const auto& [p, q] : seams[label])
          cost += seam_cost(label, labels[flat(shape_, q)], p, q) +
                  (value(label, p) ? 0 : 4 * kUnmeasured);
        if (cost < best[0]) best = {cost, y + dy, x + dx};
      }
    }
    offset[1] = int(best[1]), offset[2] = int(best[2]);
  }
}

std::int64_t LabelCut::energy() const {
  std::int64_t total = 0;
  each_cell(whole(shape_), [&](Vec p) {
    const int own = problem_.labels[flat(shape_, p)];
    if (own >= 0) total += own_cost(own, p);
    for (const Vec step : kSteps)
      if (whole(shape_).contains(p + step))
        total += seam_cost(own, problem_.labels[flat(shape_, p + step)], p, p + step);
  });
  return total;
}

}  // namespace tx
