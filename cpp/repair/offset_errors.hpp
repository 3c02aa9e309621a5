// How well each offset into a source explains the surroundings of each part of a hole.
#pragma once

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// A cell is three colors and the grain.
constexpr int kRepairChannels = 4;

// Cells of a plane that are compared with the source, in square blocks.
struct Evidence {
  Bytes cells;
  const std::uint8_t* counts;  // whether each cell is compared
  const std::uint8_t* slack;   // the difference that is free of charge
  int block;                   // at most 8, so that a block's sum fits 16 bits
};

// `source` holds one plane for each view. For each anchor (y, x), and each source cell that it
// might be copied from, sums the absolute differences over the evidence, and the cells that met a
// usable source. `weights` is (anchors, blocks in reading order). Both outputs are (anchors, source
// cells).
void offset_errors(const Evidence& evidence, Bytes source, const std::uint8_t* usable,
                   const std::int32_t* anchors, Index anchor_count, const float* weights,
                   float* sums, float* counts, int workers);

struct OffsetKernels {
  // Adds one cell's difference from each of `size` source cells. `planes` holds each channel in
  // turn, and then 255 where the source is usable.
  void (*add_cell)(const std::uint8_t* cell, std::int16_t slack, const std::uint8_t* planes,
                   Index size, std::uint16_t* sums, std::uint16_t* counts);
  void (*add_rows)(const std::uint16_t* from, Index from_step, float weight, int rows, int columns,
                   float* to, Index to_step);
};

TX_DECLARE_SIMD(OffsetKernels, offset_kernels)

}  // namespace tx
