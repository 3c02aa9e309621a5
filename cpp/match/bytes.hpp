// Distances between runs of 8-bit cells. Integer results, so every SIMD path agrees.
#pragma once

#include <cmath>
#include <cstdint>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// Keeps a cell's distance within 15 bits.
constexpr int kMaxChannels = 1024;
// Stands for the gradient of an edge that is to get no weight.
constexpr std::uint16_t kNoEdge = 0xFFFF;

// A Euclidean length in quarters of a level. Rounding up keeps the triangle inequality.
static inline int quarter_length(int squared) {
  const float length = 4.0f * std::sqrt(float(squared));
  const int whole_part = int(length);
  return whole_part + (float(whole_part) < length);
}

// Kwatra's eq. 5 with `floor` added to the gradients, or eq. 1 when `floor` is zero. Always even,
// so that the halves in a seam node's star are whole numbers.
static inline int edge_weight(int distances, int gradients, int floor) {
  if (floor == 0) return 2 * distances;
  return 2 * int(float(distances) * float(floor) / float(gradients + floor) + 0.5f);
}

struct ByteKernels {
  // The sum of squared differences of `count` bytes.
  std::int64_t (*squared_error)(const std::uint8_t* a, const std::uint8_t* b, Index count);
  // The quarter_length of each cell's difference.
  void (*distances)(const std::uint8_t* a, const std::uint8_t* b, Index cells, int channels,
                    std::uint16_t* out);
  // The edge_weight of each edge, from the distances at its ends and both patches' gradients.
  void (*edge_weights)(const std::uint16_t* here, const std::uint16_t* next,
                       const std::uint16_t* old_gradient, const std::uint16_t* new_gradient,
                       Index count, int floor, std::int32_t* out);
  // Averages 2x2x2 blocks of four rows of `cells` cells into one row of half as many, rounded up.
  void (*halve)(const std::uint8_t* const rows[4], int cells, int channels, std::uint8_t* out);
};

TX_DECLARE_SIMD(ByteKernels, byte_kernels)

}  // namespace tx
