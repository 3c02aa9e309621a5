// Gives each cell of a hole one of many offsets, so that the seams between them show least.
// He and Sun, "Statistics of Patch Offsets for Image Completion". The moves are those of Boykov,
// Veksler and Zabih, "Fast Approximate Energy Minimization via Graph Cuts".
#pragma once

#include <vector>

#include "cut/grid_cut.hpp"
#include "repair/offset_errors.hpp"

namespace tx {

// Labels of cells outside the hole.
constexpr std::int32_t kKnown = -1, kIgnored = -2;

struct LabelProblem {
  Bytes target;               // one plane: the known cells, and the guide within the hole
  const std::uint8_t* slack;  // how far a color may be from the guide's, free of charge
  const std::uint8_t* trust;  // the weight of what is beyond that, in sixteenths
  Bytes source;               // one plane for each view
  const std::uint8_t* usable;
  const std::uint16_t* prior;  // null, or a cost for each label and cell
  std::int32_t* offsets;       // (view, dy, dx) for each label
  int label_count;
  std::int32_t* labels;
};

class LabelCut {
 public:
  explicit LabelCut(const LabelProblem& problem);

  // Lets any cells of `window` take the label, at the least cost.
  void expand(int label, Box window) { expand(label, window, nullptr); }
  // Expands each label in use by at most `reach` cells.
  void expand_all(int reach);
  // Moves each label's offset by up to one cell, to where its seams cost least: those on the rim
  // alone, or all. Pieces that are off together would otherwise hold each other in place.
  void slide_all(bool by_rim);
  std::int64_t energy() const;

 private:
  void expand(int label, Box window, const std::uint8_t* may_change);
  // Null where a cell has nothing to show under that label.
  const std::uint8_t* value(int label, Vec p) const;
  // The cost of the label itself at p.
  int own_cost(int label, Vec p) const;
  int seam_cost(int first, int second, Vec p, Vec q) const;

  LabelProblem problem_;
  Vec shape_;
  GridProblem<std::int32_t> grid_;
  GridCut<std::int32_t> cutter_;
};

}  // namespace tx
