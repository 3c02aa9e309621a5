#include <cstring>

#include "match/vectors.hpp"

namespace tx::TX_SIMD {
namespace {

// The eight lanes are one register with AVX2, and two without.
#if defined(__AVX2__)
constexpr int kParts = 1;
#else
constexpr int kParts = 2;
#endif
constexpr int kPartLanes = kLanes / kParts;
typedef float Part __attribute__((vector_size(4 * kPartLanes)));
typedef float Quad __attribute__((vector_size(16)));

Part load(const float* values) {
  Part part;
  std::memcpy(&part, values, sizeof part);
  return part;
}

// Adds up the lanes of each of up to four sums.
template <int kCount>
Quad add_lanes(const Part (&sums)[kCount][kParts]) {
  Quad h[4] = {};
  for (int i = 0; i < kCount; ++i) {
    const Part low = sums[i][0], high = sums[i][kParts - 1];
    constexpr int k = kPartLanes - 4;
    h[i] =
        Quad{low[0], low[1], low[2], low[3]} + Quad{high[k], high[k + 1], high[k + 2], high[k + 3]};
  }
  const auto fold = [](Quad a, Quad b) {
    return Quad{a[0], b[0], a[1], b[1]} + Quad{a[2], b[2], a[3], b[3]};
  };
  const Quad a = fold(h[0], h[1]), b = fold(h[2], h[3]);
  return Quad{a[0], a[1], b[0], b[1]} + Quad{a[2], a[3], b[2], b[3]};
}

// Several rows at once, so that their additions and their waits on memory overlap.
template <int kRows, bool kWeighted>
void measure(const float* query, const float* weights, const float* const* rows, int width,
             float* out) {
  Part sums[kRows][kParts] = {};
  for (int i = 0; i < width; i += kLanes) {
    for (int p = 0; p < kParts; ++p) {
      const int at = i + p * kPartLanes;
      for (int r = 0; r < kRows; ++r) {
        const Part gap = load(query + at) - load(rows[r] + at);
        sums[r][p] += kWeighted ? gap * gap * load(weights + at) : gap * gap;
      }
    }
  }
  const Quad totals = add_lanes(sums);
  std::memcpy(out, &totals, kRows * sizeof(float));
}

template <bool kWeighted>
void measure_all(const float* query, const float* weights, const float* data, int width,
                 const std::int32_t* picks, Index count, float* out) {
  const auto row = [&](Index i) { return data + (picks ? picks[i] : i) * width; };
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    const float* rows[] = {row(i), row(i + 1), row(i + 2), row(i + 3)};
    measure<4, kWeighted>(query, weights, rows, width, out + i);
  }
  for (; i < count; i += 2) {
    const float* rows[] = {row(i), row(i + 1 < count ? i + 1 : i)};
    float pair[2];
    measure<2, kWeighted>(query, weights, rows, width, pair);
    out[i] = pair[0];
    if (i + 1 < count) out[i + 1] = pair[1];
  }
}

void squared_distances(const float* query, const float* weights, const float* rows, int width,
                       const std::int32_t* picks, Index count, float* out) {
  (weights ? measure_all<true> : measure_all<false>)(query, weights, rows, width, picks, count,
                                                     out);
}

template <int kCount>
void measure_windows(const float* query, const float* weights, const float* const* corners,
                     const Index* offsets, Index rows, Index length, const float* bounds,
                     float* out) {
  Quad totals = {};
  bool open = true;
  for (Index first = 0; first < rows && open; first += 4) {
    Part sums[kCount][kParts] = {};
    for (Index r = first; r < rows && r < first + 4; ++r, query += length, weights += length) {
      Part own[kCount][kParts] = {};
      Index i = 0;
      for (; i + kLanes <= length; i += kLanes) {
        for (int p = 0; p < kParts; ++p) {
          const Index at = i + p * kPartLanes;
          for (int w = 0; w < kCount; ++w) {
            const Part gap = load(query + at) - load(corners[w] + offsets[r] + at);
            own[w][p] += gap * gap * load(weights + at);
          }
        }
      }
      for (int w = 0; w < kCount; ++w)
        for (int p = 0; p < kParts; ++p) sums[w][p] += own[w][p];
      for (; i < length; ++i) {
        Quad gap = {};
        for (int w = 0; w < kCount; ++w) gap[w] = query[i] - corners[w][offsets[r] + i];
        totals += gap * gap * weights[i];
      }
    }
    totals += add_lanes(sums);
    open = false;
    for (int w = 0; w < kCount; ++w) open |= totals[w] <= bounds[w];
  }
  std::memcpy(out, &totals, kCount * sizeof(float));
}

void window_errors(const float* query, const float* weights, const float* const* corners, int count,
                   const Index* offsets, Index rows, Index length, const float* bounds,
                   float* out) {
  constexpr decltype(&measure_windows<1>) kByCount[kWindowBatch] = {
      measure_windows<1>, measure_windows<2>, measure_windows<3>, measure_windows<4>};
  kByCount[count - 1](query, weights, corners, offsets, rows, length, bounds, out);
}

unsigned screen(const float* panel, const float* limits, const float* rows, const float* norms,
                int width) {
  unsigned passed = 0;
  for (int first = 0; first < kPanelQueries; first += 2 * kPartLanes) {
    Part sums[kPanelRows][2];
    for (int r = 0; r < kPanelRows; ++r) sums[r][0] = sums[r][1] = Part{} + norms[r];
    for (Index d = 0; d < width; ++d) {
      const float* queries = panel + d * kPanelQueries + first;
      const Part left = load(queries), right = load(queries + kPartLanes);
      for (int r = 0; r < kPanelRows; ++r) {
        sums[r][0] += left * rows[r * Index{width} + d];
        sums[r][1] += right * rows[r * Index{width} + d];
      }
    }
    for (int half = 0; half < 2; ++half) {
      const int start = first + half * kPartLanes;
      auto beyond = sums[0][half] > load(limits + start);
      for (int r = 1; r < kPanelRows; ++r) beyond &= sums[r][half] > load(limits + start);
      std::uint64_t words[kPartLanes / 2], all = ~std::uint64_t{0};
      std::memcpy(words, &beyond, sizeof words);
      for (const std::uint64_t word : words) all &= word;
      for (int i = 0; ~all && i < kPartLanes; ++i) passed |= unsigned(!beyond[i]) << (start + i);
    }
  }
  return passed;
}

}  // namespace

const VectorKernels vector_kernels{squared_distances, window_errors, screen};

}  // namespace tx::TX_SIMD
