// The graph whose cut is the best seam around a new patch, old seams included.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.2.
#pragma once

#include <vector>

#include "cut/grid_problem.hpp"
#include "cut/seam_cost.hpp"

namespace tx {

// Values of a source map that are not cells of the atlas.
constexpr std::int32_t kEmpty = -1, kOutside = -2;

// A copy of the part of the output that a patch may change, with a ring of cells around it.
struct Overlap {
  Vec shape;
  std::vector<std::int32_t> source;
  std::vector<std::uint8_t> colors;  // zero where there is no source
  std::vector<std::uint8_t> wanted;  // what a search matches in their place, unless it is empty
  // What each cell may do if the patch covers it. The source's side is the new patch.
  std::vector<Side> rule;
};

class SeamGraph {
 public:
  using Problem = GridProblem<std::int32_t>;

  explicit SeamGraph(const SeamCost& cost) : cost_(cost) {}

  // Does the work that is the same for every patch tried on this overlap, which it borrows.
  void load(const Overlap& overlap);

  // The part of the overlap under the patch that puts atlas cell `corner` at its first cell.
  Box reach(Vec corner) const {
    return whole(overlap_->shape) & (whole(cost_.atlas().shape) - corner);
  }

  // States the cut for that patch, on the cells of its reach.
  // Returns the cost of the old seams that the problem's energy takes the place of.
  std::int64_t build(Vec corner, const std::uint8_t* usable, Problem& problem);

  // The distance between the old output and the patch last built, for each cell of its reach.
  const std::uint16_t* distances() const { return distance_.data(); }

  // How many empty cells the patch last built would fill.
  Index filled() const { return filled_; }

 private:
  // An edge whose old cells are not neighbors in the atlas: an old seam, or the rim of a hole.
  struct Joint {
    Vec position;
    int axis, cost;
  };

  void load_axis(int axis);
  std::int64_t add_seam_nodes(Vec corner, Problem& problem) const;

  const SeamCost& cost_;
  const Overlap* overlap_ = nullptr;
  std::vector<std::uint16_t> old_gradient_[kAxes], distance_;
  std::vector<Side> uncovered_;  // each cell's side if the patch does not cover it
  std::vector<std::uint8_t> marks_;
  std::vector<Joint> joints_;
  Index filled_ = 0;
};

}  // namespace tx
