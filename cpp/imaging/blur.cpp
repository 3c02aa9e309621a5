#include "imaging/blur.hpp"

#include <cmath>

#include "support/threads.hpp"

namespace tx {
namespace {

constexpr Index kColumns = 128, kTaskValues = 1 << 15;

void convolve(const float* in, Index count, Index step, const std::vector<float>& taps,
              float* out) {
  static const BlurKernels& kernels = TX_CHOOSE_SIMD(blur_kernels);
  kernels.convolve(in, count, step, taps.data(), Index(taps.size()) / 2, out);
}

}  // namespace

std::vector<float> gaussian_taps(double sigma, int radius) {
  std::vector<double> bell;
  double sum = 0;
  for (int i = -radius; i <= radius; ++i)
    sum += bell.emplace_back(i ? std::exp(-0.5 * (i / sigma) * (i / sigma)) : 1);
  std::vector<float> taps;
  for (const double value : bell) taps.push_back(float(value / sum));
  return taps;
}

Vec filter_inside(const float* in, Vec shape, int axis, const std::vector<float>& taps,
                  float* out) {
  Vec kept = shape;
  kept[axis] -= int(taps.size()) - 1;
  const Index step = stride(shape, axis), from = step * shape[axis], to = step * kept[axis];
  for (Index i = 0; i < volume(shape) / from; ++i)
    convolve(in + i * from, to, step, taps, out + i * to);
  return kept;
}

void blur(View<float> grid, const std::array<double, kAxes>& sigma, int workers) {
  if (grid.cells() * grid.channels == 0) return;
  for (int k = 0; k < kAxes; ++k) {
    require(sigma[k] >= 0 && sigma[k] <= 1e4, "sigma is out of range");
    if (sigma[k] == 0 || grid.shape[k] == 1) continue;
    const int radius = int(std::ceil(3 * sigma[k])), length = grid.shape[k];
    const std::vector<float> taps = gaussian_taps(sigma[k], radius);
    const Index step = stride(grid.shape, k) * grid.channels;
    const Index strips = (step + kColumns - 1) / kColumns;
    const Index lines = grid.cells() * grid.channels / (step * length);
    const Index grain = kTaskValues / (length * std::min(step, kColumns));
    parallel_runs(lines * strips, grain, workers, [&](Index begin, Index end, int) {
      std::vector<float> padded;
      for (Index job = begin; job < end; ++job) {
        const Index column = job % strips * kColumns, width = std::min(kColumns, step - column);
        float* line = grid.data + job / strips * step * length + column;
        padded.resize((length + 2 * radius) * width);
        if (width == step) std::copy_n(line, length * width, &padded[radius * width]);
        for (int i = -radius; i < length + radius; ++i)
          if (width != step || i < 0 || i >= length)
            std::copy_n(line + std::clamp(i, 0, length - 1) * step, width,
                        &padded[(i + radius) * width]);
        if (width == step) {
          convolve(padded.data(), length * width, width, taps, line);
        } else {
          for (int i = 0; i < length; ++i)
            convolve(&padded[i * width], width, width, taps, line + i * step);
        }
      }
    });
  }
}

}  // namespace tx
