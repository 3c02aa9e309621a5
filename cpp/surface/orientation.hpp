// Relaxes the texture's direction over a surface.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 6.2.1.
#pragma once

#include "surface/surface.hpp"

namespace tx {

struct Relaxation {
  const Point* start;  // each vertex's first right; null spreads them from the front of each part
  const Point*
      guide;     // null, or a direction that pulls on each vertex with the square of its length
  int symmetry;  // turns by a multiple of 360 degrees over this cost nothing
  int sweeps;
};

void orient(Surface& surface, const Relaxation& relaxation, int workers);

}  // namespace tx
