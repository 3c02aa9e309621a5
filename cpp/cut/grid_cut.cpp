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

// Adds the cells from `lo` up to `hi` of a row, which are free and end at fixed ones, to their
// blocks.
template <class Cap>
void add_free_run(const GridProblem<Cap>& fine, Vec p, int lo, int hi, GridProblem<Cap>& coarse) {
  const Index row = flat(fine.shape, p), block = flat(coarse.shape, halved(p));
  const auto add_pairs = [lo, hi](const Cap* values, Cap* __restrict sums) {
    if (lo % 2) sums[lo / 2] += values[lo];
    for (Index x = (lo + 1) / 2; x < hi / 2; ++x) sums[x] += values[2 * x] + values[2 * x + 1];
    if (hi % 2) sums[hi / 2] += values[hi - 1];
  };
  // An edge to a fixed cell becomes part of the free cell's excess.
  Cap* excess = &coarse.excess[block];
  const auto tie = [&](int x, Side other, Cap weight) {
    excess[x / 2] += weight * ((other == kSource) - (other == kSink));
  };
  add_pairs(&fine.excess[row], excess);
  if (lo > 0) tie(lo, fine.side[row + lo - 1], fine.weight[2][row + lo - 1]);
  if (hi < fine.shape[2]) tie(hi - 1, fine.side[row + hi], fine.weight[2][row + hi - 1]);

  // Edges between the free cells of two blocks add up.
  for (Index x = lo / 2; x < (hi - 1) / 2; ++x)
    coarse.weight[2][block + x] += fine.weight[2][row + 2 * x + 1];
  for (int k = 0; k < 2; ++k) {
    for (const int way : {-1, 1}) {
      if (locate(p[k] + way, fine.shape[k], false) < 0) continue;
      const Index step = way * stride(fine.shape, k);
      const Side* beside = &fine.side[row + step];
      const Cap* weight = &fine.weight[k][row + std::min<Index>(step, 0)];
      Cap* between = way > 0 && p[k] % 2 ? &coarse.weight[k][block] : nullptr;
      if (between) add_pairs(weight, between);
      const auto is_fixed = [=](int x) { return std::uint8_t(beside[x] ^ kFree); };
      each_nonzero(lo, hi, is_fixed, [&](int x) {
        tie(x, beside[x], weight[x]);
        if (between) between[x / 2] -= weight[x];
      });
    }
  }
}

}  // namespace

template <class Cap>
void GridCut<Cap>::solve_exactly(GridProblem<Cap>& problem) {
  problem.shape[0] == 1 ? plane_.solve(problem) : volume_.solve(problem);
}

template <class Cap>
void GridCut<Cap>::solve_in_band(GridProblem<Cap>& problem, Index coarsest, const Sharing& sharing,
                                 std::size_t level) {
  const Side* side = problem.side.data();
  const Index free = count_if(volume(problem.shape), [=](Index i) { return side[i] == kFree; });
  if (free > std::max<Index>(coarsest, 1)) {
    if (levels_.size() == level) levels_.emplace_back();
    Level& coarse = levels_[level];
    coarsen(problem, coarse, sharing);
    solve_in_band(coarse.problem, coarsest, sharing, level + 1);
    fix_outside_band(problem, coarse, sharing);
  }
  solve_exactly(problem);
}

// The coarse problem is the fine one restricted to labelings that are constant on the free cells
// of each 2x2x2 block.
template <class Cap>
void GridCut<Cap>::coarsen(const GridProblem<Cap>& fine, Level& coarse, const Sharing& sharing) {
  GridProblem<Cap>& out = coarse.problem;
  out.resize(ceil_div(fine.shape, splat(2)));
  coarse.sides.resize(out.side.size());
  const int width = fine.shape[2];
  const auto add_row = [&](Vec p) {
    const Index row = flat(fine.shape, p), block = flat(out.shape, halved(p));
    const Side* side = &fine.side[row];
    std::uint8_t* __restrict sides = &coarse.sides[block];
    for (int x = 0; x < width / 2; ++x) sides[x] |= side[2 * x] | side[2 * x + 1];
    sides[(width - 1) / 2] |= side[width - 1];

    for (int lo = 0, hi = 0; (lo = int(find_free(side + hi, side + width) - side)) < width;) {
      hi = first_nonzero(lo, width, [=](int x) { return std::uint8_t(side[x] ^ kFree); });
      add_free_run(fine, p, lo, hi, out);
    }
  };
  Slabs(whole(fine.shape), sharing).each([&](Box slab, Index) {
    const Index begin = flat(out.shape, halved(slab.lo));
    const Index end = begin + volume(ceil_div(slab.size(), splat(2)));
    std::uint8_t* held = coarse.sides.data();
    out.clear_costs(begin, end);
    std::fill(held + begin, held + end, 0);
    each_row(slab, add_row);
    // Sums over 8 cells and 24 edges stay in range if each term is at most a quarter of kLargest.
    const auto limit = [=](Buffer<Cap>& values) {
      if (values.empty()) return;
      for (Cap *at = values.data() + begin, *past = at + (end - begin); at != past; ++at)
        *at = std::clamp<Cap>(*at, -kLargest / 4, kLargest / 4);
    };
    limit(out.excess);
    for (Buffer<Cap>& weights : out.weight) limit(weights);
    std::transform(held + begin, held + end, out.side.data() + begin, [](std::uint8_t sides) {
      return sides & kFree ? kFree : sides == (kSource | kSink) ? kAbsent : Side(sides);
    });
  });
}

// Leaves free only the cells whose block, or a block beside it, holds both sides.
template <class Cap>
void GridCut<Cap>::fix_outside_band(GridProblem<Cap>& fine, Level& coarse, const Sharing& sharing) {
  const Vec shape = coarse.problem.shape;
  const Side* solved = coarse.problem.side.data();
  const Index cells = volume(shape);
  std::uint8_t* __restrict sides = coarse.sides.data();
  for (Index i = 0; i < cells; ++i) sides[i] = (sides[i] & ~kFree) | solved[i];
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
  const auto settle_row = [&](Vec p) {
    Side* __restrict side = &fine.side[flat(fine.shape, p)];
    const std::uint8_t* near = &coarse.sides[flat(shape, halved(p))];
    const auto settle = [](Side own, std::uint8_t around) {
      return ((own == kFree) & (around != (kSource | kSink))) ? Side(around) : own;
    };
    const int width = fine.shape[2];
    for (int x = 0; x < width / 2; ++x) {
      side[2 * x] = settle(side[2 * x], near[x]);
      side[2 * x + 1] = settle(side[2 * x + 1], near[x]);
    }
    side[width - 1] = settle(side[width - 1], near[(width - 1) / 2]);
  };
  Slabs(whole(fine.shape), sharing).each([&](Box slab, Index) { each_row(slab, settle_row); });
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
