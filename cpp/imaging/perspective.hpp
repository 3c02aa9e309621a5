// Resampling through a homography, with a cubic filter that widens where the picture shrinks.
// Heckbert, "Fundamentals of Texture Mapping and Image Warping".
#pragma once

#include "support/grid.hpp"

namespace tx {

// Takes (x, y, 1) in the output to the source. Its last row is positive in front of the camera.
using Homography = std::array<std::array<double, 3>, 3>;

// Output pixels that lie outside the source get `outside`, which has one value a channel.
// With `nearest`, values are copied and never mixed.
template <class T>
void warp_perspective(View<const T> image, const Homography& to_source, const T* outside,
                      bool nearest, View<T> out, int workers);

}  // namespace tx
