// Distances between float vectors. Every SIMD path adds in the same order.
#pragma once

#include <vector>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// Vectors are padded with zeros to a multiple of this.
constexpr int kLanes = 8;
inline int padded_width(int dimensions) { return (dimensions + kLanes - 1) / kLanes * kLanes; }

// Borrowed vectors, one after another.
struct Rows {
  const float* data = nullptr;
  Index count = 0;
  int width = kLanes;

  const float* operator[](Index row) const { return data + row * width; }
};

struct VectorKernels {
  // The squared distance from `query` to `count` rows: those in `picks`, or the first ones if it
  // is null. `weights` may be null too.
  void (*squared_distances)(const float* query, const float* weights, const float* rows, int width,
                            const std::int32_t* picks, Index count, float* out);
  // The weighted squared error between a packed query and rows at these offsets from `image`.
  // `length` is a multiple of 4. Once past `bound` it may stop early.
  float (*window_error)(const float* query, const float* weights, const float* image,
                        const Index* offsets, Index rows, Index length, float bound);
};

TX_DECLARE_SIMD(VectorKernels, vector_kernels)

}  // namespace tx
