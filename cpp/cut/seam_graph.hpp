// The graph whose cut is the best seam around a new patch, old seams included.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.2.
#pragma once

#include <vector>

#include "cut/grid_problem.hpp"
#include "cut/seam_cost.hpp"

namespace tx {

// Values of a source map that are not cells of the atlas.
constexpr std::int32_t kEmpty = -1, kOutside = -2;

// Cells side by side in a row.
struct Run {
  Vec start;
  int length;
};

// A copy of the part of the output that a patch may change, with a ring of cells around it.
struct Overlap {
  Vec shape;
  Buffer<std::int32_t> source;
  std::vector<Run> pieces;      // the runs of cells that are consecutive in the atlas too
  Buffer<std::uint8_t> colors;  // zero where there is no source
  Buffer<std::uint8_t> wanted;  // what a search matches in their place, unless it is empty
  // What each cell may do if the patch covers it. The source's side is the new patch.
  Buffer<Side> rule;
};

// What is the same for every patch tried on an overlap. Threads that try them may share it.
struct OldSeams {
  // An edge whose old cells are not neighbors in the atlas: an old seam, or the rim of a hole.
  struct Joint {
    Vec position;
    int axis, cost;
  };

  // Borrows the overlap.
  void load(const SeamCost& cost, const Overlap& source);

  const Overlap* overlap = nullptr;
  std::vector<Run> filled;                // the runs of cells that have a source
  Buffer<std::uint16_t> gradient[kAxes];  // of the edges that start at those
  std::vector<Side> uncovered;            // each cell's side if the patch does not cover it
  std::vector<Joint> joints;

 private:
  void load_piece(const SeamCost& cost, const Run& piece, int axis);
};

class SeamGraph {
 public:
  using Problem = GridProblem<std::int32_t>;

  explicit SeamGraph(const SeamCost& cost) : cost_(cost) {}

  // States the cut for the patch that puts atlas cell `corner` at the overlap's first cell.
  // Returns the cost of the old seams that the problem's energy takes the place of.
  std::int64_t build(const OldSeams& old, Vec corner, const std::uint8_t* usable, Problem& problem,
                     const Sharing& sharing);

  // The part of the overlap under the patch last built. The problem has these cells.
  Box reach() const { return reach_; }

  // The distance between the old output and the patch last built, for the filled cells of its
  // reach.
  const std::uint16_t* distances() const { return distance_.data(); }

  // How many empty cells the patch last built would fill.
  Index filled() const { return filled_; }

 private:
  std::int64_t add_seam_nodes(const OldSeams& old, Vec corner, Problem& problem) const;

  const SeamCost& cost_;
  Box reach_;
  Buffer<std::uint16_t> distance_;
  Index filled_ = 0;
};

}  // namespace tx
