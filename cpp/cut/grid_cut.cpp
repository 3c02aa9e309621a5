#include "cut/grid_cut.hpp"

#include <cstdlib>

namespace tx {
namespace {

// More free cells at the coarsest level find a better seam; fewer find it sooner.
constexpr Index kCoarsestCells = 4096;

Vec halved(Vec p) { return {{p[0] >> 1, p[1] >> 1, p[2] >> 1}}; }

// A cell whose terminal outweighs all its edges has only one side to take.
template <class Cap>
void fix_decided_cells(GridProblem<Cap>& problem, const std::int64_t* excess) {
  for (Index i = 0; i < volume(problem.shape); ++i) {
    std::int64_t edges = 0;
    for (int k = 0; k < kAxes; ++k) {
      if (problem.shape[k] == 1) continue;
      const Index before = i - stride(problem.shape, k);
      edges += problem.weight[k][i] + (before >= 0 ? problem.weight[k][before] : 0);
    }
    problem.side[i] = excess[i] > edges ? kSource : excess[i] < -edges ? kSink : kFree;
    if (problem.side[i] == kFree) problem.excess[i] = Cap(excess[i]);
  }
}

template <class Cap>
std::int64_t cut_as(Vec shape, const std::array<const std::int64_t*, kAxes>& weights,
                    const std::int64_t* excess, bool exact, std::uint8_t* labels) {
  GridProblem<Cap> problem;
  problem.reset(shape);
  for (int k = 0; k < kAxes; ++k) {
    Vec edges = shape;
    --edges[k];
    each_row(whole(edges), [&](Vec p) {
      const std::int64_t* row = weights[k] + flat(edges, p);
      std::transform(row, row + edges[2], &problem.weight[k][flat(shape, p)],
                     [](std::int64_t w) { return Cap(w); });
    });
  }
  fix_decided_cells(problem, excess);
  GridCut<Cap> cut;
  exact ? cut.solve_exactly(problem) : cut.solve_in_band(problem, kCoarsestCells);

  std::int64_t energy = problem.energy();
  for (Index i = 0; i < volume(shape); ++i) {
    labels[i] = problem.side[i] == kSource;
    if (!labels[i]) energy += excess[i] - problem.excess[i];
  }
  return energy;
}

}  // namespace

template <class Cap>
void GridCut<Cap>::solve_exactly(GridProblem<Cap>& problem) {
  problem.shape[0] == 1 ? plane_.solve(problem) : volume_.solve(problem);
}

template <class Cap>
void GridCut<Cap>::solve_in_band(GridProblem<Cap>& problem, Index coarsest, std::size_t level) {
  const Index free = std::count(problem.side.begin(), problem.side.end(), kFree);
  if (free > std::max<Index>(coarsest, 1)) {
    if (levels_.size() == level) levels_.emplace_back();
    Level& coarse = levels_[level];
    coarsen(problem, coarse);
    solve_in_band(coarse.problem, coarsest, level + 1);
    fix_outside_band(problem, coarse);
  }
  solve_exactly(problem);
}

// The coarse problem is the fine one restricted to labelings that are constant on the free cells
// of each 2x2x2 block.
template <class Cap>
void GridCut<Cap>::coarsen(const GridProblem<Cap>& fine, Level& coarse) {
  GridProblem<Cap>& out = coarse.problem;
  out.reset(ceil_div(fine.shape, splat(2)));
  coarse.sides.assign(out.side.size(), 0);
  const int width = fine.shape[2];
  each_row(whole(fine.shape), [&](Vec p) {
    const Index row = flat(fine.shape, p), block = flat(out.shape, halved(p));
    const Side* side = &fine.side[row];
    const Cap* own = &fine.excess[row];
    Cap* excess = &out.excess[block];
    std::uint8_t* sides = &coarse.sides[block];
    for (int x = 0; x < width; ++x) {
      sides[x >> 1] |= side[x];
      excess[x >> 1] += side[x] == kFree ? own[x] : 0;
    }
    for (int k = 0; k < kAxes; ++k) {
      if (k == 2 ? width == 1 : p[k] + 1 == fine.shape[k]) continue;
      const Side* next = side + stride(fine.shape, k);
      const Cap* weight = &fine.weight[k][row];
      for (int x = 0; x < width - (k == 2); ++x) {
        const int crosses = (k == 2 ? x : p[k]) & 1, both = side[x] | next[x];
        if (both == kFree) {
          if (crosses) out.weight[k][block + (x >> 1)] += weight[x];
        } else if (both & kFree) {
          const Index at = (x >> 1) + (crosses && next[x] == kFree ? stride(out.shape, k) : 0);
          excess[at] += both & kSource ? weight[x] : -weight[x];
        }
      }
    }
  });
  // Sums over 8 cells and 24 edges stay in range if each term is at most a quarter of kLargest.
  const auto limit = [](std::vector<Cap>& values) {
    for (Cap& value : values) value = std::clamp<Cap>(value, -kLargest / 4, kLargest / 4);
  };
  limit(out.excess);
  for (std::vector<Cap>& weights : out.weight) limit(weights);
  for (std::size_t i = 0; i < out.side.size(); ++i) {
    const int sides = coarse.sides[i];
    out.side[i] = sides & kFree ? kFree : sides == (kSource | kSink) ? kAbsent : Side(sides);
  }
}

// Leaves free only the cells whose block, or a block beside it, holds both sides.
template <class Cap>
void GridCut<Cap>::fix_outside_band(GridProblem<Cap>& fine, Level& coarse) {
  const Vec shape = coarse.problem.shape;
  const Side* solved = coarse.problem.side.data();
  const Index cells = volume(shape);
  for (Index i = 0; i < cells; ++i) coarse.sides[i] = (coarse.sides[i] & ~kFree) | solved[i];
  for (int k = 0; k < kAxes; ++k) {
    if (shape[k] == 1) continue;
    coarse.spare = coarse.sides;
    const Index step = stride(shape, k), span = step * shape[k];
    for (Index start = 0; start < cells; start += span) {
      std::uint8_t* to = &coarse.sides[start];
      const std::uint8_t* from = &coarse.spare[start];
      for (Index i = step; i < span; ++i) to[i] |= from[i - step];
      for (Index i = step; i < span; ++i) to[i - step] |= from[i];
    }
  }
  each_row(whole(fine.shape), [&](Vec p) {
    Side* side = &fine.side[flat(fine.shape, p)];
    const std::uint8_t* near = &coarse.sides[flat(shape, halved(p))];
    for (int x = 0, width = fine.shape[2]; x < width; ++x) {
      const bool settled = (side[x] == kFree) & (near[x >> 1] != (kSource | kSink));
      side[x] = settled ? Side(near[x >> 1]) : side[x];
    }
  });
}

template class GridCut<std::int32_t>;
template class GridCut<std::int64_t>;

std::int64_t grid_cut(Vec shape, const std::array<const std::int64_t*, kAxes>& weights,
                      const std::int64_t* excess, bool exact, std::uint8_t* labels) {
  std::int64_t largest = 0;
  for (int k = 0; k < kAxes; ++k) {
    const Index count = volume(shape) / shape[k] * (shape[k] - 1);
    for (Index i = 0; i < count; ++i) {
      require(weights[k][i] >= 0, "weights must not be negative");
      largest = std::max(largest, weights[k][i]);
    }
  }
  require(largest <= GridCut<std::int64_t>::kLargest / 32, "weights are too large");
  // Narrow capacities fit more of the grid in cache. They leave room for the coarse levels' sums.
  const bool narrow = largest <= GridCut<std::int32_t>::kLargest / (exact ? 8 : 512);
  return narrow ? cut_as<std::int32_t>(shape, weights, excess, exact, labels)
                : cut_as<std::int64_t>(shape, weights, excess, exact, labels);
}

}  // namespace tx
