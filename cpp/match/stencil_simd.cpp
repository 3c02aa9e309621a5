#if defined(__AVX2__)
#include <immintrin.h>
#endif

#include "match/stencil.hpp"

namespace tx::TX_SIMD {
namespace {

// Chunks summed between looks at the bound. Their sum must also fit 31 bits.
constexpr int kGroup = 7;

int group_error(const Chunk* chunks, int count, const std::uint8_t* const middle[2]) {
#if defined(__AVX2__)
  const auto wide = [](const std::int16_t* values) {
    return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(values));
  };
  __m256i sum = _mm256_setzero_si256();
  for (const Chunk* chunk = chunks; chunk != chunks + count; ++chunk) {
    const auto* bytes = reinterpret_cast<const __m128i*>(middle[chunk->level] + chunk->offset);
    const __m256i gap =
        _mm256_sub_epi16(_mm256_cvtepu8_epi16(_mm_loadu_si128(bytes)), wide(chunk->value));
    sum =
        _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_mullo_epi16(gap, wide(chunk->weight)), gap));
  }
  __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
  half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
  return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
#else
  int sum = 0;
  for (const Chunk* chunk = chunks; chunk != chunks + count; ++chunk) {
    const std::uint8_t* bytes = middle[chunk->level] + chunk->offset;
#pragma GCC unroll 1
    for (int i = 0; i < kChunkBytes; ++i) {
      const std::int16_t gap = std::int16_t(bytes[i] - chunk->value[i]);
      sum += std::int16_t(gap * chunk->weight[i]) * gap;
    }
  }
  return sum;
#endif
}

void errors(const Chunk* chunks, int chunk_count, const std::uint8_t* pyramid, const Center* sites,
            const std::int32_t* picks, Index count, std::int64_t bound, std::int64_t* out) {
  for (Index i = 0; i < count; ++i) {
    const Center site = sites[picks[i]];
    const std::uint8_t* const middle[] = {pyramid + site.at[0], pyramid + site.at[1]};
    std::int64_t sum = 0;
    for (int c = 0; c < chunk_count && sum <= bound; c += kGroup)
      sum += group_error(chunks + c, chunk_count - c < kGroup ? chunk_count - c : kGroup, middle);
    out[i] = sum;
  }
}

}  // namespace

const StencilKernels stencil_kernels{errors};

}  // namespace tx::TX_SIMD
