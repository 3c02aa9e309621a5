// Cuts grids exactly, or from coarse to fine in a band around the seam.
// Lombaert, Sun, Grady and Xu, "A Multilevel Banded Graph Cuts Method for Fast Image Segmentation".
#pragma once

#include <deque>
#include <limits>

#include "cut/grid_flow.hpp"
#include "cut/grid_problem.hpp"

namespace tx {

template <class Cap>
class GridCut {
 public:
  // Weights and excesses up to this size cannot overflow.
  static constexpr Cap kLargest = std::numeric_limits<Cap>::max() / 16;

  void solve_exactly(GridProblem<Cap>& problem);

  // Halves the grid until at most `coarsest` cells are free. Fixed cells always keep their side.
  void solve_in_band(GridProblem<Cap>& problem, Index coarsest, const Sharing& sharing = {},
                     std::size_t level = 0);

  Index nodes_solved() const { return plane_.nodes_solved() + volume_.nodes_solved(); }

 private:
  struct Level {
    GridProblem<Cap> problem;
    std::vector<std::uint8_t> sides, spare;  // which sides each coarse cell, or its block, holds
  };

  static void coarsen(const GridProblem<Cap>& fine, Level& coarse, const Sharing& sharing);
  static void fix_outside_band(GridProblem<Cap>& fine, Level& coarse, const Sharing& sharing);

  GridFlow<Cap, 2> plane_;
  GridFlow<Cap, 3> volume_;
  std::deque<Level> levels_;
};

// The cut behind the public grid_cut. weights[k] is one shorter than `shape` on axis k. Sets labels
// to 1 on the source's side and returns what the labeling pays, as GridProblem::energy counts it.
std::int64_t grid_cut(Vec shape, const std::array<const std::int64_t*, kAxes>& weights,
                      const std::int64_t* excess, bool exact, std::uint8_t* labels);

}  // namespace tx
