// Each lane sums its own value's taps in one order, so every path gives the same result.
#include <cstring>

#include "imaging/blur.hpp"

namespace tx::TX_SIMD {
namespace {

typedef float Register __attribute__((vector_size(kRegisterBytes)));

template <class V>
V load(const float* values) {
  V loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

// Fills `out` with blocks of kCount registers, of which the last may overlap the one before.
template <class V, int kCount>
void convolve_blocks(const float* in, Index count, Index step, const float* taps, Index radius,
                     float* out) {
  constexpr Index kLanes = sizeof(V) / sizeof(float), kBlock = kCount * kLanes;
  for (Index next = 0; next < count; next += kBlock) {
    const Index at = std::min(next, count - kBlock);
    V sums[kCount];
    for (int i = 0; i < kCount; ++i)
      sums[i] = taps[radius] * load<V>(in + at + radius * step + i * kLanes);
    for (Index t = 0; t < radius; ++t) {
      const float *a = in + at + t * step, *b = in + at + (2 * radius - t) * step;
      for (int i = 0; i < kCount; ++i)
        sums[i] += taps[t] * (load<V>(a + i * kLanes) + load<V>(b + i * kLanes));
    }
    for (int i = 0; i < kCount; ++i) std::memcpy(out + at + i * kLanes, &sums[i], sizeof(V));
  }
}

void convolve(const float* in, Index count, Index step, const float* taps, Index radius,
              float* out) {
  constexpr Index kLanes = sizeof(Register) / sizeof(float);
  const auto blocks = count >= 4 * kLanes ? convolve_blocks<Register, 4>
                      : count >= kLanes   ? convolve_blocks<Register, 1>
                                          : convolve_blocks<float, 1>;
  blocks(in, count, step, taps, radius, out);
}

}  // namespace

const BlurKernels blur_kernels{convolve};

}  // namespace tx::TX_SIMD
