// Separable Gaussian filtering.
#pragma once

#include <vector>

#include "support/grid.hpp"

namespace tx {

// Taps that sum to one, out to the given radius.
std::vector<float> gaussian_taps(double sigma, int radius);

// Filters along one axis and keeps only the cells whose taps all lie inside, so that axis of `in`
// gets shorter by taps.size() - 1. Returns the new shape.
Vec filter_inside(const float* in, Vec shape, int axis, const std::vector<float>& taps, float* out);

// Blurs in place, with one sigma an axis. Each edge's cells repeat outward.
void blur(View<float> grid, const std::array<double, kAxes>& sigma, int workers);

}  // namespace tx
