// Spreads vertices evenly over a surface, and keeps its creases, rims and topology. It has the aim
// of Turk, "Re-tiling Polygonal Surfaces", by the local edits of Botsch and Kobbelt, "A Remeshing
// Approach to Multiresolution Modeling".
#pragma once

#include "surface/geometry.hpp"

namespace tx {

struct Retiled {
  Triangles mesh;
  std::vector<std::int32_t> homes;  // for each vertex, the face of the original that it lies on
};

// The mesh's area should be about `count`. Detail that so few vertices cannot hold gets more.
Retiled retile(const Triangles& mesh, Index count, int workers);

}  // namespace tx
