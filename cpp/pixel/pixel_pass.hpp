// One pass over a level of the output, a cell at a time, from one source or several.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", tables 2.2 and 7.1.
#pragma once

#include "match/neighborhood_search.hpp"

namespace tx {

struct PassSource {
  const NeighborhoodSearch* search;
  std::int32_t* cells;   // for each output cell, its match in this source
  const float* weights;  // for each output cell; null with only one source
  const float* bias;     // see NeighborhoodSearch::find
};

struct PassOutput {
  View<std::uint8_t> colors;
  Bytes parent;
  Wrap wrap;
  float* errors;  // the best and the second-best error of each cell, weighted over the sources
  int written;    // the leading channels that are set from a match; the rest are guides
};

// Cells go in the given order. Each group of it is one task, so groups must be out of each other's
// reach, unless `from_copy` makes every cell read the level as it was before the pass.
struct PassOrder {
  const std::int32_t* cells;
  std::vector<Index> group_ends;
  bool from_copy;
};

// Sets each cell to the weighted mean of its best matches, which lowers eq. 7.1. Returns the number
// of distances measured.
Index run_pass(const std::vector<PassSource>& sources, const PassOutput& output,
               const PassOrder& order, Random random, int workers);

}  // namespace tx
