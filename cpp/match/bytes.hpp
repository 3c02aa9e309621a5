// Distances between runs of 8-bit cells. Integer results, so every SIMD path agrees.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// Keeps a cell's distance within 15 bits.
constexpr int kMaxChannels = 1024;
// Keeps a convex edge's weight within 20 bits.
constexpr float kLargestGrowth = 6;
// Stands for the gradient of an edge that is to get no weight.
constexpr std::uint16_t kNoEdge = 0xFFFF;

// A Euclidean length in quarters of a level. Rounding up keeps the triangle inequality.
static inline int quarter_length(int squared) {
  const float length = 4.0f * std::sqrt(float(squared));
  const int whole_part = int(length);
  return whole_part + (float(whole_part) < length);
}

struct EdgeCost {
  int floor = 0;  // added to the gradients in Kwatra's eq. 5; zero gives his eq. 1
  // With a floor, how much the weight of a difference grows with its size. A seam then takes a
  // longer way through small differences to avoid one large one, which is what the eye finds.
  float convexity = 0;
};

// The lesser of two floats that are not negative. Comparing their bits lets loops be vectorized.
static inline float lesser(float a, float b) {
  std::int32_t first, second;
  std::memcpy(&first, &a, 4), std::memcpy(&second, &b, 4);
  first = first < second ? first : second;
  std::memcpy(&a, &first, 4);
  return a;
}

// Always even, so that the halves in a seam node's star are whole numbers.
static inline int edge_weight(int distances, int gradients, EdgeCost cost) {
  if (cost.floor == 0) return 2 * distances;
  const float growth = cost.convexity * float(distances);
  const float weight = float(distances) * (1 + lesser(growth, kLargestGrowth));
  return 2 * int(weight * float(cost.floor) / float(gradients + cost.floor) + 0.5f);
}

// How many places side by side a probe is compared at.
constexpr int kProbeLanes = 16;

// Bytes to compare. Spans are at most this long, so that the error of one fits an int.
constexpr int kLongestSpan = 1 << 15;
struct Span {
  const std::uint8_t *a, *b;
  int length;
};

struct ByteKernels {
  // The sum of squared differences over some spans.
  std::int64_t (*squared_error)(const Span* spans, Index count);
  // The quarter_length of each cell's difference.
  void (*distances)(const std::uint8_t* a, const std::uint8_t* b, Index cells, int channels,
                    std::uint16_t* out);
  // The edge_weight of each edge, from the distances at its ends and both patches' gradients.
  void (*edge_weights)(const std::uint16_t* here, const std::uint16_t* next,
                       const std::uint16_t* old_gradient, const std::uint16_t* new_gradient,
                       Index count, EdgeCost cost, std::int32_t* out);
  // Averages 2x2x2 blocks of four rows of `cells` cells into one row of half as many, rounded up.
  void (*halve)(const std::uint8_t* const rows[4], int cells, int channels, std::uint8_t* out);
  // The sum of absolute differences from up to 256 probes, at each of kProbeLanes adjacent cells.
  // A probe lies `offsets` bytes on, and `values` holds its cell once for each lane. Channels come
  // in whole words.
  void (*probe_errors)(const std::uint8_t* first, int channels, const Index* offsets,
                       const std::uint8_t* values, int count, std::int32_t* out);
};

TX_DECLARE_SIMD(ByteKernels, byte_kernels)

}  // namespace tx
