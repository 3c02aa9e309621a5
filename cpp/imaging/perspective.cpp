#include "imaging/perspective.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "support/threads.hpp"

namespace tx {
namespace {

// Keys's parameter. -0.5 is the most accurate on smooth signals; this keeps more of the grain.
constexpr double kSharpness = -0.7;
// The filter widens by at most this factor, which bounds the work for one pixel.
constexpr int kWidest = 16;
// Table entries for one pixel of distance. More is more exact, and takes more of the cache.
constexpr int kSteps = 1024;

using Table = std::array<float, 2 * kSteps + 1>;

Table cubic_table() {
  Table table{};
  for (int i = 0; i < 2 * kSteps; ++i) {
    const double t = double(i) / kSteps, a = kSharpness;
    table[i] = float(t < 1 ? ((a + 2) * t - (a + 3)) * t * t + 1 : a * (t - 1) * (t - 2) * (t - 2));
  }
  return table;
}

// The pixels along one axis that a sample mixes. Those past the edge are left out.
template <class Real>
struct Taps {
  int first, count;
  Real total = 0;
  Real weight[4 * kWidest + 1];

  Taps(const Table& table, double at, double width, int length) {
    width = width > 1 ? std::min<double>(width, kWidest) : 1;
    first = int(std::max(at - 2 * width + 1, 0.0));
    count = std::min(int(at + 2 * width), length - 1) - first + 1;
    const float step = float(kSteps / width), start = float(first - at) * step;
    for (int i = 0; i < count; ++i) {
      weight[i] = table[std::min(int(std::abs(start + float(i) * step) + 0.5f), 2 * kSteps)];
      total += weight[i];
    }
  }
};

template <class T, class Real>
T rounded(Real value) {
  if constexpr (std::is_integral_v<T>)
    return T(std::clamp<Real>(value, 0, std::numeric_limits<T>::max()) + Real(0.5));
  else
    return value;
}

// Mixes N channels at once, from the pixel at the first tap of both axes.
template <int N, class T, class Real>
void mix(const T* corner, int channels, Index row_step, const Taps<Real>& x, const Taps<Real>& y,
         T* out) {
  Real sum[N] = {};
  for (int b = 0; b < y.count; ++b, corner += row_step) {
    Real line[N] = {};
    for (int a = 0; a < x.count; ++a)
      for (int c = 0; c < N; ++c) line[c] += x.weight[a] * Real(corner[a * channels + c]);
    for (int c = 0; c < N; ++c) sum[c] += y.weight[b] * line[c];
  }
  const Real scale = 1 / (x.total * y.total);
  for (int c = 0; c < N; ++c) out[c] = rounded<T>(sum[c] * scale);
}

}  // namespace

template <class T>
void warp_perspective(View<const T> image, const Homography& to_source, const T* outside,
                      bool nearest, View<T> out, int workers) {
  using Real = std::conditional_t<std::is_same_v<T, double>, double, float>;
  require(image.shape[0] == 1 && out.shape[0] == 1, "a perspective warp takes an image");
  static const Table table = cubic_table();
  const int height = image.shape[1], width = image.shape[2], channels = image.channels;
  const Index row_step = Index(width) * channels;
  const Homography& m = to_source;
  parallel_runs(out.shape[1], 8, workers, [&](Index begin, Index end, int) {
    for (Index row = begin; row < end; ++row) {
      T* pixel = out.at(row * out.shape[2]);
      for (int column = 0; column < out.shape[2]; ++column, pixel += channels) {
        const auto along = [&](int k) {
          return m[k][0] * column + m[k][1] * double(row) + m[k][2];
        };
        const double w = 1 / along(2), x = along(0) * w, y = along(1) * w;
        if (!(w > 0 && x >= -0.5 && x < width - 0.5 && y >= -0.5 && y < height - 0.5)) {
          std::copy_n(outside, channels, pixel);
          continue;
        }
        if (nearest) {
          const Index line = std::min(int(y + 0.5), height - 1);
          std::copy_n(image.at(line * width + std::min(int(x + 0.5), width - 1)), channels, pixel);
          continue;
        }
        // How far source coordinate k moves for one pixel of the output.
        const auto rate = [&](int k, double at) {
          const double across = m[k][0] - at * m[2][0], down = m[k][1] - at * m[2][1];
          return w * std::sqrt(across * across + down * down);
        };
        const Taps<Real> xs(table, x, rate(0, x), width), ys(table, y, rate(1, y), height);
        const T* corner = image.at(Index(ys.first) * width + xs.first);
        int c = 0;
        for (; c + 3 <= channels; c += 3) mix<3>(corner + c, channels, row_step, xs, ys, pixel + c);
        for (; c < channels; ++c) mix<1>(corner + c, channels, row_step, xs, ys, pixel + c);
      }
    }
  });
}

#define TX_INSTANTIATE(T) \
  template void warp_perspective(View<const T>, const Homography&, const T*, bool, View<T>, int);
TX_INSTANTIATE(std::uint8_t)
TX_INSTANTIATE(std::uint16_t)
TX_INSTANTIATE(float)
TX_INSTANTIATE(double)

}  // namespace tx
