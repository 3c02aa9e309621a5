#include "imaging/resample.hpp"

#include <cmath>
#include <vector>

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

bool keeps_axes(const Affine& to_source) {
  for (int k = 0; k < kAxes; ++k)
    if (to_source[k][(k + 1) % kAxes] != 0 || to_source[k][(k + 2) % kAxes] != 0) return false;
  return true;
}

// The same sums for a map that keeps the axes apart: each row of the grid is sampled once, and
// serves all the output rows near it.
template <class T>
void sample_by_rows(View<const T> grid, const Affine& to_source, View<T> out, int workers) {
  const auto along = [&](int k, int at, Index step) {
    return Taps<T>(to_source[k][k] * at + to_source[k][kAxes], grid.shape[k], step);
  };
  std::vector<Taps<T>> columns;
  for (int x = 0; x < out.shape[2]; ++x) columns.push_back(along(2, x, grid.channels));
  const Index width = Index{out.shape[2]} * out.channels, rows = out.cells() / out.shape[2];
  parallel_runs(rows, 64, workers, [&](Index begin, Index end, int) {
    struct Line {
      Index row = -1;
      std::vector<T> values;
    } lines[4][4];
    const auto sampled = [&](Index z, Index y) {
      Line& line = lines[z % 4][y % 4];
      if (const Index row = z * grid.shape[1] + y; line.row != row) {
        line.row = row;
        line.values.resize(width);
        T* to = line.values.data();
        const T* first = grid.at(row * grid.shape[2]);
        for (const Taps<T>& x : columns) {
          for (const T* from = first; from < first + grid.channels; ++from) {
            T sum = x.weight[0] * from[x.offset[0]];
            if (x.count > 1)
              for (int t = 1; t < 4; ++t) sum += x.weight[t] * from[x.offset[t]];
            *to++ = sum;
          }
        }
      }
      return line.values.data();
    };
    for (Index row = begin; row < end; ++row) {
      const Taps<T> z = along(0, int(row / out.shape[1]), 1),
                    y = along(1, int(row % out.shape[1]), 1);
      T* __restrict sum = out.data + row * width;
      std::fill_n(sum, width, T(0));
      for (int a = 0; a < z.count; ++a) {
        for (int b = 0; b < y.count; ++b) {
          const T *line = sampled(z.offset[a], y.offset[b]), weight = z.weight[a] * y.weight[b];
          for (Index i = 0; i < width; ++i) sum[i] += weight * line[i];
        }
      }
    }
  });
}

}  // namespace

template <class T>
void resample(View<const T> grid, const Affine& to_source, View<T> out, int workers) {
  if (out.cells() > out.shape[2] && keeps_axes(to_source))
    return sample_by_rows(grid, to_source, out, workers);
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
