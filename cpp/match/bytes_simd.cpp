// Plain loops, shaped so that the compiler vectorizes them.
#include <cstring>
#if defined(__AVX2__)
#include <immintrin.h>
#endif

#include "match/bytes.hpp"

namespace tx::TX_SIMD {
namespace {

using Byte = std::uint8_t;

int short_error(const Byte* a, const Byte* b, int count) {
  int sum = 0;
  for (int i = 0; i < count; ++i) {
    const std::int16_t gap = std::int16_t(a[i] - b[i]);
    sum += gap * gap;
  }
  return sum;
}

#if defined(__AVX2__)
// Spans are short, so the compiler's scalar tail and its sum of lanes would take most of the time.
std::int64_t squared_error(const Span* spans, Index count) {
  const __m256i zero = _mm256_setzero_si256(), words = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  __m256i wide = zero;
  std::int64_t total = 0;
  for (const Span* span = spans; span != spans + count; ++span) {
    const auto [a, b, length] = *span;
    __m256i sum = zero;
    const auto add = [&](__m256i x, __m256i y) {
      const __m256i gap = _mm256_or_si256(_mm256_subs_epu8(x, y), _mm256_subs_epu8(y, x));
      const __m256i low = _mm256_unpacklo_epi8(gap, zero), high = _mm256_unpackhi_epi8(gap, zero);
      sum = _mm256_add_epi32(
          sum, _mm256_add_epi32(_mm256_madd_epi16(low, low), _mm256_madd_epi16(high, high)));
    };
    int i = 0;
    for (; i + 32 < length; i += 32)
      add(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(a + i)),
          _mm256_loadu_si256(reinterpret_cast<const __m256i*>(b + i)));
    const __m256i live = _mm256_cmpgt_epi32(_mm256_set1_epi32((length - i) / 4), words);
    add(_mm256_maskload_epi32(reinterpret_cast<const int*>(a + i), live),
        _mm256_maskload_epi32(reinterpret_cast<const int*>(b + i), live));
    for (i = length / 4 * 4; i < length; ++i) total += (a[i] - b[i]) * (a[i] - b[i]);
    wide = _mm256_add_epi64(
        wide, _mm256_add_epi64(_mm256_unpacklo_epi32(sum, zero), _mm256_unpackhi_epi32(sum, zero)));
  }
  return total + wide[0] + wide[1] + wide[2] + wide[3];
}
#else
std::int64_t squared_error(const Span* spans, Index count) {
  std::int64_t total = 0;
  for (Index i = 0; i < count; ++i) total += short_error(spans[i].a, spans[i].b, spans[i].length);
  return total;
}
#endif

std::uint32_t word(const Byte* bytes) {
  std::uint32_t value;
  std::memcpy(&value, bytes, 4);
  return value;
}

template <int kChannels>
void word_distances(const Byte* a, const Byte* b, Index cells, std::uint16_t* __restrict out) {
  for (Index i = 0; i < cells; ++i) {
    float sum = 0;  // whole numbers below 2^24, so exact
#pragma GCC unroll 16
    for (int c = 0; c < kChannels; ++c) {
      const Index at = kChannels * i + c / 4 * 4;
      const int shift = c % 4 * 8;
      const float gap = float(int(word(a + at) >> shift & 255) - int(word(b + at) >> shift & 255));
      sum += gap * gap;
    }
    out[i] = quarter_length(int(sum));
  }
}

void distances(const Byte* a, const Byte* b, Index cells, int channels, std::uint16_t* out) {
  if (channels == 4) return word_distances<4>(a, b, cells, out);
  if (channels == 8) return word_distances<8>(a, b, cells, out);
  if (channels == 12) return word_distances<12>(a, b, cells, out);
  for (Index i = 0; i < cells; ++i)
    out[i] = quarter_length(short_error(a + i * channels, b + i * channels, channels));
}

void edge_weights(const std::uint16_t* here, const std::uint16_t* next,
                  const std::uint16_t* old_gradient, const std::uint16_t* new_gradient, Index count,
                  EdgeCost cost, std::int32_t* __restrict out) {
  for (Index i = 0; i < count; ++i)
    out[i] = edge_weight(here[i] + next[i], old_gradient[i] + new_gradient[i], cost) &
             -int(old_gradient[i] != kNoEdge);
}

void halve(const Byte* const rows[4], int cells, int channels, Byte* __restrict out) {
  const Byte *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3];
  int x = 0;
  if (channels == 4) {
    // Two channels a word, with room between them for the carries.
    constexpr std::uint32_t kEven = 0x00FF00FF, kHalf = 0x00040004;
    for (; x < cells / 2; ++x) {
      std::uint32_t even = kHalf, odd = kHalf;
      for (const Byte* row : {a, b, c, d}) {
        const std::uint32_t left = word(row + 8 * Index{x}), right = word(row + 8 * Index{x} + 4);
        even += (left & kEven) + (right & kEven);
        odd += (left >> 8 & kEven) + (right >> 8 & kEven);
      }
      const std::uint32_t mean = (even >> 3 & kEven) | (odd >> 3 & kEven) << 8;
      std::memcpy(out + 4 * Index{x}, &mean, 4);
    }
  }
  for (; 2 * x < cells; ++x) {
    const Index left = Index{2} * x * channels, step = 2 * x + 1 < cells ? channels : 0;
    for (Index i = left, j = left + step; i < left + channels; ++i, ++j)
      out[i - left / 2] = (a[i] + a[j] + b[i] + b[j] + c[i] + c[j] + d[i] + d[j] + 4) >> 3;
  }
}

void probe_errors(const Byte* first, int channels, const Index* offsets, const Byte* values,
                  int count, std::int32_t* __restrict out) {
  constexpr int kBlock = 4 * kProbeLanes;
  const Index width = Index{channels} * kProbeLanes;
  for (int lane = 0; lane < kProbeLanes; ++lane) out[lane] = 0;
  for (int start = 0, lane = 0, channel = 0; start < width; start += kBlock) {
    std::uint16_t sums[kBlock] = {};
    for (int probe = 0; probe < count; ++probe) {
      const Byte *a = first + offsets[probe] + start, *b = values + probe * width + start;
      for (int i = 0; i < kBlock; ++i) {
        const Byte high = a[i] > b[i] ? a[i] : b[i], low = a[i] < b[i] ? a[i] : b[i];
        sums[i] += Byte(high - low);
      }
    }
    for (int i = 0; i < kBlock; i += 4) {
      out[lane] += sums[i] + sums[i + 1] + sums[i + 2] + sums[i + 3];
      if ((channel += 4) == channels) channel = 0, ++lane;
    }
  }
}

}  // namespace

const ByteKernels byte_kernels{squared_error, distances, edge_weights, halve, probe_errors};

}  // namespace tx::TX_SIMD
