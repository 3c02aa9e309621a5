// Conjugate gradients with a Jacobi preconditioner.
// Hestenes and Stiefel, "Methods of Conjugate Gradients for Solving Linear Systems".
#pragma once

#include "solve/system.hpp"

namespace tx {

struct Convergence {
  Index iterations = 0;
  double residual = 0;  // |b - A x| / |b|, computed afresh
};

// Improves x until the residual is at most `tolerance`, the iterations run out, or the matrix
// proves not to be positive definite. Well-conditioned systems do most of the work in float.
Convergence solve(const System<double>& system, const double* b, double* x, double tolerance,
                  Index most_iterations, int workers);
Convergence solve(const System<float>& system, const float* b, float* x, double tolerance,
                  Index most_iterations, int workers);

}  // namespace tx
