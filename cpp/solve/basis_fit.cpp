#include "solve/basis_fit.hpp"

#include <Eigen/Cholesky>

#include "solve/loops.hpp"
#include "support/threads.hpp"

namespace tx {

void fit_basis(const BasisFit& fit, double* out) {
  const auto dot = [&](Index function, const double* rows, Index row) {
    return solve_kernels<double>().dot(fit.functions + function * fit.length,
                                       rows + row * fit.length, 0, fit.length);
  };
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(fit.count, fit.count);
  for (Index j = 0; j < fit.count; ++j, poll_interrupt()) {
    for (Index i = j; i < fit.count; ++i) normal(i, j) = dot(i, fit.images, j);
    normal(j, j) += fit.prior[j];
  }
  const Eigen::LDLT<Eigen::MatrixXd> factors(normal);
  Eigen::VectorXd amounts(fit.count);
  for (Index side = 0; side < fit.sides; ++side, out += fit.length) {
    for (Index i = 0; i < fit.count; ++i) amounts[i] = dot(i, fit.forces, side);
    factors.solveInPlace(amounts);
    std::fill_n(out, fit.length, 0.0);
    for (Index i = 0; i < fit.count; ++i)
      for (Index x = 0; x < fit.length; ++x)
        out[x] += amounts[i] * fit.functions[i * fit.length + x];
  }
}

}  // namespace tx
