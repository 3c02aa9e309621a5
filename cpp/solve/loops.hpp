// The inner loops of voting and of conjugate gradients. Every SIMD path adds in the same order.
#pragma once

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// One axis's two edges from each cell of a stretch: their weights, and how far their ends are.
template <class T>
struct Edges {
  const T* weights;
  Index ahead, behind;
};

// Rows of values, each `step` after the last.
template <class T>
struct Block {
  T* data;
  Index step;
};

template <class T>
struct SolveKernels {
  // to += weight * shares * from
  void (*add_votes)(T weight, Block<const float> shares, Block<const T> from, Block<T> to,
                    Index rows, Index length);
  // y = mass * x, plus the weighted differences along the edges of `axes` axes.
  void (*apply_grid)(const T* mass, const Edges<T>* edges, int axes, const T* x, T* y, Index begin,
                     Index end);
  double (*dot)(const T* a, const T* b, Index begin, Index end);
  // r -= step * q. Adds r . r and r . (scale * r) to the two sums.
  void (*descend)(T step, const T* q, const T* scale, T* r, Index begin, Index end, double* sums);
  // x += step * p, and then p = scale * r + keep * p.
  void (*advance)(T step, T keep, const T* scale, const T* r, T* x, T* p, Index begin, Index end);
};

TX_DECLARE_SIMD(SolveKernels<float>, solve_float)
TX_DECLARE_SIMD(SolveKernels<double>, solve_double)

// The copy for this processor, in float or double.
template <class T>
const SolveKernels<T>& solve_kernels();
template <>
const SolveKernels<float>& solve_kernels();
template <>
const SolveKernels<double>& solve_kernels();

}  // namespace tx
