// Weighted errors between one neighborhood and many, read straight from an 8-bit pyramid.
#pragma once

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

constexpr int kChunkBytes = 16;
// Keeps a weighted difference within 16 bits.
constexpr int kMaxStencilWeight = 127;

// A stretch of one row of a neighborhood. Bytes outside the neighborhood have no weight.
struct Chunk {
  std::int16_t value[kChunkBytes], weight[kChunkBytes];
  std::int32_t offset;  // in bytes, from the neighborhood's middle on its level
  std::int32_t level;   // 0, or 1 for the parent level
};

// A neighborhood's middle on both levels, in bytes from the start of the pyramid.
struct Center {
  std::int32_t at[2];
};

struct StencilKernels {
  // The error at each picked site. One that passes `bound` may stop early, at any value over it.
  void (*errors)(const Chunk* chunks, int chunk_count, const std::uint8_t* pyramid,
                 const Center* sites, const std::int32_t* picks, Index count, std::int64_t bound,
                 std::int64_t* out);
};

TX_DECLARE_SIMD(StencilKernels, stencil_kernels)

}  // namespace tx
