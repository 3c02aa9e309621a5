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

float add_lanes(const Part* parts) {
  Quad halves[2];
  std::memcpy(halves, parts, sizeof halves);
  const Quad half = halves[0] + halves[1];
  return (half[0] + half[2]) + (half[1] + half[3]);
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
  for (int r = 0; r < kRows; ++r) out[r] = add_lanes(sums[r]);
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

float window_error(const float* query, const float* weights, const float* image,
                   const Index* offsets, Index rows, Index length, float bound) {
  float total = 0;
  for (Index first = 0; first < rows && total <= bound; first += 4) {
    Part sums[kParts] = {};
    for (Index r = first; r < rows && r < first + 4; ++r, query += length, weights += length) {
      const float* row = image + offsets[r];
      Part own[kParts] = {};
      Index i = 0;
      for (; i + kLanes <= length; i += kLanes) {
        for (int p = 0; p < kParts; ++p) {
          const Part gap = load(query + i + p * kPartLanes) - load(row + i + p * kPartLanes);
          own[p] += gap * gap * load(weights + i + p * kPartLanes);
        }
      }
      for (int p = 0; p < kParts; ++p) sums[p] += own[p];
      for (; i < length; ++i) total += (query[i] - row[i]) * (query[i] - row[i]) * weights[i];
    }
    total += add_lanes(sums);
  }
  return total;
}

}  // namespace

const VectorKernels vector_kernels{squared_distances, window_error};

}  // namespace tx::TX_SIMD
