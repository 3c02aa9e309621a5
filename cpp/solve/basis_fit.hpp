// Small dense least squares. BLAS would do, but its threads then spin on every core for about as
// long as a whole synthesis takes.
#pragma once

#include "support/grid.hpp"

namespace tx {

// Rows of `length` numbers: `count` functions B and their images A B under a symmetric operator,
// and `sides` forces f. Writes B' y for each force, where (B A B' + diag(prior)) y = B f.
struct BasisFit {
  const double *functions, *images, *prior, *forces;
  Index count, sides, length;
};
void fit_basis(const BasisFit& fit, double* out);

}  // namespace tx
