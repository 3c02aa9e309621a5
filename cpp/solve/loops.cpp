#include "solve/loops.hpp"

namespace tx {

template <>
const SolveKernels<float>& solve_kernels() {
  return TX_CHOOSE_SIMD(solve_float);
}

template <>
const SolveKernels<double>& solve_kernels() {
  return TX_CHOOSE_SIMD(solve_double);
}

}  // namespace tx
