// Distances between float vectors. Every SIMD path adds in the same order.
#pragma once

#include <vector>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// Vectors are padded with zeros to a multiple of this.
constexpr int kLanes = 8;
inline int padded_width(int dimensions) { return (dimensions + kLanes - 1) / kLanes * kLanes; }

constexpr int kWindowBatch = 4;
// The products of this many queries and rows fill the registers.
constexpr int kPanelQueries = 16, kPanelRows = 6;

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
  // The weighted squared errors between a packed query and up to kWindowBatch windows, whose rows
  // lie at these offsets from their corners. Once each is past its bound they may stop early.
  void (*window_errors)(const float* query, const float* weights, const float* const* corners,
                        int count, const Index* offsets, Index rows, Index length,
                        const float* bounds, float* out);
  // `panel` holds kPanelQueries queries, a dimension at a time. Sets the bit of each query q for
  // which one of kPanelRows rows r may have norms[r] + q . r <= limits[q]. Paths may round apart.
  unsigned (*screen)(const float* panel, const float* limits, const float* rows, const float* norms,
                     int width);
};

TX_DECLARE_SIMD(VectorKernels, vector_kernels)

}  // namespace tx
