// Where any point of a textured surface lies in the exemplar.
#pragma once

#include "surface/surface.hpp"

namespace tx {

// A point on a seam blends up to this many sources. The one that weighs most comes first.
constexpr int kTraced = 3;

struct Traced {
  Flat place;
  float weight;
  float right[3];  // the exemplar's x axis, in space
};

// `sources` holds each vertex's place in the exemplar, and `out` kTraced entries for each point.
void trace(const Surface& surface, const Flat* sources, const Point* points, const Point* normals,
           Index count, Traced* out, int workers);

}  // namespace tx
