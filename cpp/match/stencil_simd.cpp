#if defined(__AVX2__)
#include <immintrin.h>
#endif

#include "match/stencil.hpp"

namespace tx::TX_SIMD {
namespace {

// Chunks summed between looks at the bound. Their sum must also fit 31 bits.
constexpr int kGroup = 10;

// Adds to each site's sum. The sites share each chunk, and their waits on memory overlap.
template <int kSites>
void add_errors(const Chunk* chunk, const Chunk* end, const std::uint8_t* const middles[2][kSites],
                std::int64_t* sums) {
#if defined(__AVX2__)
  const auto wide = [](const std::int16_t* values) {
    return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(values));
  };
  __m256i lanes[4] = {};
  for (; chunk != end; ++chunk) {
    const __m256i value = wide(chunk->value), weight = wide(chunk->weight);
    for (int s = 0; s < kSites; ++s) {
      const auto* bytes =
          reinterpret_cast<const __m128i*>(middles[chunk->level][s] + chunk->offset);
      const __m256i gap = _mm256_sub_epi16(_mm256_cvtepu8_epi16(_mm_loadu_si128(bytes)), value);
      lanes[s] =
          _mm256_add_epi32(lanes[s], _mm256_madd_epi16(_mm256_mullo_epi16(gap, weight), gap));
    }
  }
  const __m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32(lanes[0], lanes[1]),
                                           _mm256_hadd_epi32(lanes[2], lanes[3]));
  std::int32_t totals[4];
  _mm_storeu_si128(
      reinterpret_cast<__m128i*>(totals),
      _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1)));
  for (int s = 0; s < kSites; ++s) sums[s] += totals[s];
#else
  for (int s = 0; s < kSites; ++s) {
    int sum = 0;
    for (const Chunk* at = chunk; at != end; ++at) {
      const std::uint8_t* bytes = middles[at->level][s] + at->offset;
#pragma GCC unroll 1
      for (int i = 0; i < kChunkBytes; ++i) {
        const std::int16_t gap = std::int16_t(bytes[i] - at->value[i]);
        sum += std::int16_t(gap * at->weight[i]) * gap;
      }
    }
    sums[s] += sum;
  }
#endif
}

template <int kSites>
void measure(const Chunk* chunks, int chunk_count, const std::uint8_t* pyramid, const Center* sites,
             const std::int32_t* picks, std::int64_t bound, std::int64_t* out) {
  const std::uint8_t* middles[2][kSites];
  for (int s = 0; s < kSites; ++s)
    for (int level = 0; level < 2; ++level) middles[level][s] = pyramid + sites[picks[s]].at[level];
  std::int64_t sums[kSites] = {};
  bool open = true;
  for (int c = 0; c < chunk_count && open; c += kGroup) {
    const int end = c + kGroup < chunk_count ? c + kGroup : chunk_count;
    add_errors<kSites>(chunks + c, chunks + end, middles, sums);
    open = false;
    for (int s = 0; s < kSites; ++s) open |= sums[s] <= bound;
  }
  for (int s = 0; s < kSites; ++s) out[s] = sums[s];
}

void errors(const Chunk* chunks, int chunk_count, const std::uint8_t* pyramid, const Center* sites,
            const std::int32_t* picks, Index count, std::int64_t bound, std::int64_t* out) {
  constexpr decltype(&measure<1>) kByCount[] = {measure<1>, measure<2>, measure<3>, measure<4>};
  for (Index i = 0; i < count; i += 4)
    kByCount[count - i < 4 ? count - i - 1 : 3](chunks, chunk_count, pyramid, sites, picks + i,
                                                bound, out + i);
}

}  // namespace

const StencilKernels stencil_kernels{errors};

}  // namespace tx::TX_SIMD
