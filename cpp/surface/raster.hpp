// Finds which triangle each pixel shows, in an atlas or in a preview.
#pragma once

#include "surface/geometry.hpp"

namespace tx {

// Points are (x, y, depth), with pixel middles at whole numbers. A pixel takes the least deep face
// that covers it, or else the nearest within `margin`, or -1. `weights` gets its three barycentric
// coordinates. Returns how many times a pixel was covered again.
Index rasterize(const Triangles& mesh, float margin, View<std::int32_t> faces, float* weights);

}  // namespace tx
