#include <cstring>
#include <limits>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "endless/choice.hpp"

namespace tx::TX_SIMD {
namespace {

// The 5x5 colors around a cell, to be compared with many others.
class Neighborhood {
 public:
  Neighborhood(const std::uint8_t* middle, Index columns) {
    each_part(middle, columns, [&](int k, Part part) { parts_[k] = keep(part); });
  }

  int error(const std::uint8_t* middle, Index columns) const {
    Sum sum{};
    each_part(middle, columns, [&](int k, Part part) { add_error(part, parts_[k], sum); });
    return total(sum);
  }

 private:
#if defined(__SSE2__)
  // Four cells to a vector: the start of each row, then the last column in two parts.
  static constexpr int kParts = kSide + 2;
  using Part = __m128i;

  template <class F>
  static void each_part(const std::uint8_t* middle, Index columns, F f) {
    Part ends[kSide];
    for (int y = 0; y < kSide; ++y) {
      const std::uint8_t* row = middle + ((y - kReach) * columns - kReach) * kPlaneChannels;
      f(y, _mm_loadu_si128(reinterpret_cast<const Part*>(row)));
      std::int32_t end;
      std::memcpy(&end, row + sizeof(Part), sizeof end);
      ends[y] = _mm_cvtsi32_si128(end);
    }
    f(kSide, _mm_unpacklo_epi64(_mm_unpacklo_epi32(ends[0], ends[1]),
                                _mm_unpacklo_epi32(ends[2], ends[3])));
    f(kSide + 1, ends[4]);
  }
#if defined(__AVX2__)
  using Kept = __m256i;
  using Sum = __m256i;
  static Kept keep(Part part) { return _mm256_cvtepu8_epi16(part); }
  static void add_error(Part a, Kept b, Sum& sum) {
    const Kept gaps = _mm256_sub_epi16(keep(a), b);
    sum = _mm256_add_epi32(sum, _mm256_madd_epi16(gaps, gaps));
  }
  static int total(Sum sum) {
    return total(_mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1)));
  }
#else
  using Kept = Part;
  using Sum = Part;
  static Kept keep(Part part) { return part; }
  static void add_error(Part a, Part b, Sum& sum) {
    const Part gaps = _mm_or_si128(_mm_subs_epu8(a, b), _mm_subs_epu8(b, a));
    const Part even = _mm_and_si128(gaps, _mm_set1_epi16(0xFF)), odd = _mm_srli_epi16(gaps, 8);
    sum = _mm_add_epi32(sum, _mm_add_epi32(_mm_madd_epi16(even, even), _mm_madd_epi16(odd, odd)));
  }
#endif
  static int total(Part sum) {
    sum = _mm_add_epi32(sum, _mm_srli_si128(sum, 8));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_srli_si128(sum, 4)));
  }
#else
  static constexpr int kParts = kSide;
  using Part = const std::uint8_t*;
  using Kept = Part;
  using Sum = int;
  static Kept keep(Part part) { return part; }

  template <class F>
  static void each_part(const std::uint8_t* middle, Index columns, F f) {
    for (int y = 0; y < kSide; ++y)
      f(y, middle + ((y - kReach) * columns - kReach) * kPlaneChannels);
  }
  static void add_error(Part a, Part b, Sum& sum) {
    for (int i = 0; i < kSide * kPlaneChannels; ++i) {
      const std::int16_t gap = std::int16_t(a[i] - b[i]);
      sum += gap * gap;
    }
  }
  static int total(Sum sum) { return sum; }
#endif

  Kept parts_[kParts];
};

[[gnu::flatten]] Source best_source(const Choice& choice, std::array<Source, 9> found,
                                    const std::uint8_t* colors, Index columns) {
  const Layer& layer = choice.layer;
  const SimilarTable& table = choice.table;
  const auto inside = [&](Source source) { return is_inside(source, choice.height, choice.width); };
  const int last = choice.size - 1, within = (1 << table.shift) - 1;
  std::swap(found[0], found[4]);  // the cell's own source wins a tie
  Source distinct[9];
  int count = 0;
  for (int k = 0; k < 9; ++k) {
    bool is_new = true;
    for (int j = 0; j < k; ++j) is_new &= found[j] != found[k];
    distinct[count] = found[k], count += is_new;
  }

  const Neighborhood wanted(colors, columns);
  Source best = found[0];
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  const auto consider = [&](Source source, int factor) {
    if (!(inside(source) & inside(source + last * (kRow + 1)))) return;
    const std::int64_t cost = std::int64_t{wanted.error(layer.at(source), layer.columns)} * factor;
    best = cost < least ? source : best, least = std::min(least, cost);
  };
  for (int i = 0; i < count; ++i) {
    consider(distinct[i], 16);
    const std::uint32_t near = inside(distinct[i]) ? distinct[i] : found[0];
    const int y = int(near / kRow), x = int(near % kRow);
    const Index first = (Index{y >> table.shift} * table.width + (x >> table.shift)) * table.count;
    for (int k = 0; k < table.count; ++k)
      consider(table.sources[first + k] + (y & within) * kRow + (x & within), choice.jump_cost);
  }
  return best;
}

}  // namespace

const ChoiceKernels choice_kernels{best_source};

}  // namespace tx::TX_SIMD
