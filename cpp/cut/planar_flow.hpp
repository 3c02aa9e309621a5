// A head start for a seam that runs from border to border of a plane: shortest paths between the
// cells' corners give a flow that is already the largest, or nearly so.
// Hassin, "Maximum Flow in (s, t) Planar Networks". A closed seam's ring is first slit open.
#pragma once

#include <limits>
#include <queue>

#include "cut/grid_problem.hpp"
#include "support/threads.hpp"

namespace tx {

template <class Cap>
class PlanarFlow {
 public:
  // Whether the border holds one run of each side, or one side surrounds the other. If so, the
  // flows below never exceed a weight beside a free cell.
  bool find(const GridProblem<Cap>& problem) {
    height_ = problem.shape[1], width_ = problem.shape[2];
    if (problem.shape[0] > 1 || height_ < 2 || width_ < 2 || !find_ends(problem)) return false;
    return measure_distances(problem);
  }

  // From a cell to the next one on its right, or below.
  Cap rightward(int y, int x) const {
    return in_slit(y, x + 1) ? 0 : Cap(level(y + 1, x + 1) - level(y, x + 1));
  }
  Cap downward(int y, int x) const { return Cap(level(y + 1, x) - level(y + 1, x + 1)); }

 private:
  static constexpr std::int64_t kFar = std::numeric_limits<std::int64_t>::max();

  // Corner (y, x) is at the top left of cell (y, x).
  Index corner(int y, int x) const { return Index{y} * (width_ + 1) + x; }
  std::int64_t level(int y, int x) const { return std::min(distance_[corner(y, x)], total_); }

  // Whether the step down from this corner crosses the slit.
  bool in_slit(int y, int x) const { return y == slit_row_ && x < ends_; }

  // Going clockwise, the seam starts where the source's run ends, and stops where the sink's does.
  bool find_ends(const GridProblem<Cap>& problem) {
    std::vector<std::pair<Side, Index>> fixed;
    const auto visit = [&](int y, int x, Index after) {
      const Side side = problem.side[Index{y} * width_ + x];
      if (side == kSource || side == kSink) fixed.emplace_back(side, after);
    };
    for (int x = 0; x < width_; ++x) visit(0, x, corner(0, x + 1));
    for (int y = 0; y < height_; ++y) visit(y, width_ - 1, corner(y + 1, width_));
    for (int x = width_; x--;) visit(height_ - 1, x, corner(height_, x));
    for (int y = height_; y--;) visit(y, 0, corner(y, 0));
    int runs = 0;
    for (std::size_t i = 0; i < fixed.size(); ++i)
      if (fixed[i].first != fixed[(i + 1) % fixed.size()].first)
        ++runs, (fixed[i].first == kSource ? start_ : goal_) = fixed[i].second;
    slit_row_ = -1, ends_ = 1;
    return runs == 2 ||
           (runs == 0 && Index(fixed.size()) == 2 * (Index{height_} + width_) && slit(problem));
  }

  // Along a row, from the left border to the inner side. The seam may end anywhere on either lip.
  bool slit(const GridProblem<Cap>& problem) {
    const bool source_outside = problem.side[0] == kSource;
    const auto first = problem.side.begin(), last = problem.side.end();
    const auto inner = std::find(first, last, source_outside ? kSink : kSource);
    if (inner == last) return false;
    slit_row_ = int((inner - first) / width_), ends_ = int((inner - first) % width_) + 1;
    start_ = corner(slit_row_ + source_outside, 0), goal_ = corner(slit_row_ + !source_outside, 0);
    return true;
  }

  bool measure_distances(const GridProblem<Cap>& problem) {
    using Entry = std::pair<std::int64_t, Index>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    distance_.assign(corner(height_, width_) + 1, kFar);
    for (Index at = start_; at < start_ + ends_; ++at) queue.emplace(distance_[at] = 0, at);
    for (Index turn = 0; !queue.empty(); ++turn) {
      const std::int64_t here = queue.top().first;
      const Index at = queue.top().second;
      queue.pop();
      if (at >= goal_ && at < goal_ + ends_) return total_ = here, true;
      if (here > distance_[at]) continue;
      if (turn % 4096 == 0) poll_interrupt();
      // Passes between cells a and b, or along the border if one of them is off the grid.
      const auto pass = [&](Index to, int axis, Index a, Index b, bool has_a, bool has_b) {
        const Side first = problem.side[has_a ? a : b], second = problem.side[has_b ? b : a];
        if (first == second && (first == kSource || first == kSink)) return;
        const std::int64_t there = here + (has_a && has_b ? problem.weight[axis][a] : 0);
        if (there < distance_[to]) queue.emplace(distance_[to] = there, to);
      };
      const int y = int(at / (width_ + 1)), x = int(at % (width_ + 1));
      const Index cell = Index{y} * width_ + x, above = cell - width_;
      if (x < width_) pass(at + 1, 1, above, cell, y > 0, y < height_);
      if (x > 0) pass(at - 1, 1, above - 1, cell - 1, y > 0, y < height_);
      if (y < height_ && !in_slit(y, x))
        pass(corner(y + 1, x), 2, cell - 1, cell, x > 0, x < width_);
      if (y > 0 && !in_slit(y - 1, x))
        pass(corner(y - 1, x), 2, above - 1, above, x > 0, x < width_);
    }
    return false;
  }

  int height_ = 0, width_ = 0, slit_row_ = -1;
  int ends_ = 1;  // how many corners in a row count as the start, and as the goal
  Index start_ = 0, goal_ = 0;
  std::int64_t total_ = 0;
  std::vector<std::int64_t> distance_;
};

}  // namespace tx
