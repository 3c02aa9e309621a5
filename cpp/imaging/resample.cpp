#include "imaging/resample.hpp"

#include <cmath>

#include "support/threads.hpp"

namespace tx {
namespace {

// Keys's parameter. -0.5 is the most accurate on smooth signals; this keeps more of the grain.
constexpr double kSharpness = -0.75;

template <class T>
struct Taps {
  int count = 1;
  Index offset[4] = {};
  T weight[4] = {1};

  Taps(double at, int length, Index step) {
    if (length == 1) return;
    at = at > 0 ? std::min<double>(at, length - 1) : 0;
    const int cell = int(at);
    const double t = at - cell, u = 1 - t, a = kSharpness;
    offset[0] = cell * step;
    if (t == 0) return;
    count = 4;
    const double weights[] = {a * t * u * u, ((a + 2) * t - (a + 3)) * t * t + 1,
                              ((a + 2) * u - (a + 3)) * u * u + 1, a * u * t * t};
    for (int i = 0; i < 4; ++i) {
      offset[i] = std::clamp(cell - 1 + i, 0, length - 1) * step;
      weight[i] = T(weights[i]);
    }
  }
};

// Fills each cell from the place that position(index, cell, axis) gives.
template <class T, class Position>
void sample_all(View<const T> grid, Position position, View<T> out, int workers) {
  parallel_runs(out.cells(), 1 << 14, workers, [&](Index begin, Index end, int) {
    Vec p = unflat(out.shape, begin);
    for (Index i = begin; i < end; ++i) {
      const auto along = [&](int k) {
        return Taps<T>(position(i, p, k), grid.shape[k], stride(grid.shape, k) * grid.channels);
      };
      const Taps<T> z = along(0), y = along(1), x = along(2);
      for (int c = 0; c < grid.channels; ++c) {
        T sum = 0;
        for (int a = 0; a < z.count; ++a) {
          for (int b = 0; b < y.count; ++b) {
            const T* row = grid.data + z.offset[a] + y.offset[b] + c;
            T line = 0;
            for (int t = 0; t < x.count; ++t) line += x.weight[t] * row[x.offset[t]];
            sum += z.weight[a] * y.weight[b] * line;
          }
        }
        out.at(i)[c] = sum;
      }
      if (++p[2] == out.shape[2]) p = unflat(out.shape, i + 1);
    }
  });
}

}  // namespace

template <class T>
void resample(View<const T> grid, const Affine& to_source, View<T> out, int workers) {
  const auto position = [&](Index, Vec p, int k) {
    const auto& row = to_source[k];
    return row[0] * p[0] + row[1] * p[1] + row[2] * p[2] + row[3];
  };
  sample_all(grid, position, out, workers);
}

void warp(View<const float> grid, View<const float> places, View<float> out, int workers) {
  require(places.channels <= kAxes, "a place has too many coordinates");
  const int absent = kAxes - places.channels;
  const auto position = [&](Index i, Vec, int k) {
    return k < absent ? 0 : places.at(i)[k - absent];
  };
  sample_all(grid, position, out, workers);
}

template void resample(View<const float>, const Affine&, View<float>, int);
template void resample(View<const double>, const Affine&, View<double>, int);

}  // namespace tx
