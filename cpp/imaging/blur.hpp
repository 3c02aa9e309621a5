// Separable Gaussian filtering.
#pragma once

#include <vector>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

struct BlurKernels {
  // out[i] is the sum of taps[t] * in[i + t * step], for 2 * radius + 1 symmetric taps.
  void (*convolve)(const float* in, Index count, Index step, const float* taps, Index radius,
                   float* out);
};

TX_DECLARE_SIMD(BlurKernels, blur_kernels)

// Taps that sum to one, out to the given radius.
std::vector<float> gaussian_taps(double sigma, int radius);

// Filters along one axis and keeps only the cells whose taps all lie inside, so that axis of `in`
// gets shorter by taps.size() - 1. Returns the new shape.
Vec filter_inside(const float* in, Vec shape, int axis, const std::vector<float>& taps, float* out);

// Blurs in place, with one sigma an axis. Each edge's cells repeat outward.
void blur(View<float> grid, const std::array<double, kAxes>& sigma, int workers);

}  // namespace tx
