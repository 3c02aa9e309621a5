// Resampling. Keys, "Cubic Convolution Interpolation for Digital Image Processing".
#pragma once

#include "support/grid.hpp"

namespace tx {

// Row k gives coordinate k in the source from (z, y, x, 1) in the output.
using Affine = std::array<std::array<double, kAxes + 1>, kAxes>;

// Each edge's cells repeat outward. A NaN reaches every cell whose taps touch it.
template <class T>
void resample(View<const T> grid, const Affine& to_source, View<T> out, int workers);

// The same, at the places given for each output cell, which hold the trailing coordinates.
void warp(View<const float> grid, View<const float> places, View<float> out, int workers);

}  // namespace tx
