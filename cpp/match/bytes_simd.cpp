// Plain loops, shaped so that the compiler vectorizes them.
#include <cstring>
#if defined(__AVX512BW__)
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

#if defined(__AVX512BW__)
// Runs are short, so a masked last step is worth more than the compiler's scalar tail.
int run_error(const Byte* a, const Byte* b, int count) {
  __m512i sum = _mm512_setzero_si512();
  for (int i = 0; i < count; i += 32) {
    const __mmask32 live = count - i >= 32 ? ~0u : (1u << (count - i)) - 1;
    const __m512i gap =
        _mm512_sub_epi16(_mm512_cvtepu8_epi16(_mm256_maskz_loadu_epi8(live, a + i)),
                         _mm512_cvtepu8_epi16(_mm256_maskz_loadu_epi8(live, b + i)));
    sum = _mm512_add_epi32(sum, _mm512_madd_epi16(gap, gap));
  }
  int lanes[16], total = 0;
  _mm512_storeu_si512(lanes, sum);
  for (const int lane : lanes) total += lane;
  return total;
}
#else
int run_error(const Byte* a, const Byte* b, int count) { return short_error(a, b, count); }
#endif

std::int64_t squared_error(const Byte* a, const Byte* b, Index count) {
  constexpr Index kRun = 1 << 15;  // the most bytes whose error fits an int
  std::int64_t sum = 0;
  for (Index i = 0; i < count; i += kRun)
    sum += run_error(a + i, b + i, int(count - i < kRun ? count - i : kRun));
  return sum;
}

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
