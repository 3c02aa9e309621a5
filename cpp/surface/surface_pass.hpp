// One pass of neighborhood search over the vertices of a surface.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", table 6.3.
#pragma once

#include "match/neighborhood_search.hpp"
#include "surface/surface.hpp"

namespace tx {

// A vertex holds its place in the exemplar to a fraction of a cell, or NaN if it has none yet.
// Neighborhoods are resampled through those places, so they are as sharp as the exemplar's own.
struct SurfacePass {
  const NeighborhoodSearch& search;
  const float* bias;      // see NeighborhoodSearch::find
  const Flat* inherited;  // the places that the coarser level gave
  const std::int32_t* order;
  Index count;
  Index wave;  // this many of the order go at once, and see only the waves before theirs
};

// Returns the mean error of the matches.
double run_surface_pass(const Surface& surface, const SurfacePass& pass, Flat* sources,
                        Random random, int workers);

}  // namespace tx
