#include "repair/offset_errors.hpp"

namespace tx::TX_SIMD {
namespace {

inline std::uint8_t gap(std::uint8_t a, std::uint8_t b) {
  return std::uint8_t((a > b ? a : b) - (a > b ? b : a));
}

void add_cell(const std::uint8_t* cell, std::int16_t slack, const std::uint8_t* __restrict planes,
              Index size, std::uint16_t* __restrict sums, std::uint16_t* __restrict counts) {
  const std::uint8_t r = cell[0], g = cell[1], b = cell[2], grain = cell[3];
  for (Index i = 0; i < size; ++i) {
    const auto color = std::int16_t(gap(planes[i], r) + gap(planes[size + i], g) +
                                    gap(planes[2 * size + i], b) - slack);
    const auto seen = std::int16_t(std::int8_t(planes[4 * size + i]));
    sums[i] += ((color > 0 ? color : std::int16_t{0}) + gap(planes[3 * size + i], grain)) & seen;
    counts[i] -= seen;
  }
}

void add_rows(const std::uint16_t* __restrict from, Index from_step, float weight, int rows,
              int columns, float* __restrict to, Index to_step) {
  for (int y = 0; y < rows; ++y, from += from_step, to += to_step)
    for (int x = 0; x < columns; ++x) to[x] += weight * float(from[x]);
}

}  // namespace

const OffsetKernels offset_kernels{add_cell, add_rows};

}  // namespace tx::TX_SIMD
