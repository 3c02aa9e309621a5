// A symmetric linear system: a weighted Laplacian on a grid, a sparse matrix, or their sum.
#pragma once

#include <Eigen/SparseCore>
#include <optional>
#include <vector>

#include "solve/loops.hpp"

namespace tx {

template <class T>
using SparseRows = Eigen::Map<const Eigen::SparseMatrix<T, Eigen::RowMajor, std::int32_t>>;

template <class T>
struct System {
  Index size = 0;
  Vec shape;
  // The grid's part needs no matrix. weights[k][i] ties cell i to its next along axis k, around the
  // end too; it is null for an axis of length 1. `mass` is null if there is no grid.
  const T* mass = nullptr;
  std::array<const T*, kAxes> weights{};
  std::optional<SparseRows<T>> matrix;
  // Whole diagonals of a matrix, by their offsets. They need no column numbers, and vectorize.
  std::vector<std::pair<Index, const T*>> bands;

  // y = A x, for the rows from `begin` to `end`.
  void apply(const T* x, T* __restrict y, Index begin, Index end) const {
    if (mass) {
      apply_grid(x, y, begin, end);
    } else {
      std::fill(y + begin, y + end, T(0));
    }
    for (const auto& band : bands) {
      const Index offset = band.first, to = std::min(end, size - offset);
      const T* values = band.second;
      for (Index i = std::max(begin, -offset); i < to; ++i) y[i] += values[i] * x[i + offset];
    }
    if (!matrix) return;
    const std::int32_t *starts = matrix->outerIndexPtr(), *columns = matrix->innerIndexPtr();
    const T* values = matrix->valuePtr();
    for (Index i = begin; i < end; ++i) {
      T sum = 0;
      for (std::int32_t e = starts[i], stop = starts[i + 1]; e < stop; ++e)
        sum += values[e] * x[columns[e]];
      y[i] += sum;
    }
  }

  // Each row's diagonal entry, and the summed sizes of its other entries, from row `begin` on.
  void measure_rows(T* __restrict diagonal, T* __restrict rest, Index begin, Index end) const {
    std::fill(rest, rest + (end - begin), T(0));
    each_edge(begin, end, [&](Index from, Index to, Index, const T* weight, Index shift) {
      for (Index i = from; i < to; ++i) rest[i - begin] += weight[i + shift];
    });
    for (Index i = begin; i < end; ++i) diagonal[i - begin] = mass ? mass[i] + rest[i - begin] : 0;
    for (const auto& [offset, values] : bands)
      for (Index i = begin; i < end; ++i)
        (offset ? rest : diagonal)[i - begin] += std::abs(values[i]);
    for (Index i = begin; matrix && i < end; ++i)
      for (typename SparseRows<T>::InnerIterator entry(*matrix, i); entry; ++entry)
        entry.col() == i ? diagonal[i - begin] += entry.value()
                         : rest[i - begin] += std::abs(entry.value());
  }

 private:
  // Within a row, all cells but the two ends have their neighbors equally far away.
  void apply_grid(const T* x, T* y, Index begin, Index end) const {
    const SolveKernels<T>& kernels = solve_kernels<T>();
    for (Vec p = unflat(shape, begin); begin < end;) {
      Edges<T> edges[kAxes];
      int count = 0;
      for (int k = 0; k < kAxes; ++k) {
        const Index step = stride(shape, k), around = step * (shape[k] - 1);
        if (weights[k])
          edges[count++] = {weights[k], p[k] + 1 < shape[k] ? step : -around,
                            p[k] ? -step : around};
      }
      const Index cells = std::min<Index>(p[2] ? std::max(shape[2] - 1 - p[2], 1) : 1, end - begin);
      kernels.apply_grid(mass, edges, count, x, y, begin, begin + cells);
      begin += cells, p[2] += int(cells);
      for (int k = kAxes - 1; k > 0 && p[k] == shape[k]; --k) p[k] = 0, ++p[k - 1];
    }
  }

  // Calls f(from, to, step, weights, shift) for stretches of cells whose neighbor is `step` away,
  // through the edge whose weight is `shift` away.
  template <class F>
  void each_edge(Index begin, Index end, F f) const {
    for (int k = 0; k < kAxes; ++k) {
      if (!weights[k]) continue;
      const Index step = stride(shape, k), span = step * shape[k], around = span - step;
      const auto call = [&](Index from, Index to, Index away, Index shift) {
        f(std::max(from, begin), std::min(to, end), away, weights[k], shift);
      };
      for (Index start = begin / span * span; start < end; start += span) {
        call(start, start + around, step, 0);
        call(start + around, start + span, -around, 0);
        call(start + step, start + span, -step, -step);
        call(start, start + step, around, around);
      }
    }
  }
};

}  // namespace tx
