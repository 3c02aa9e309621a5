#include "match/projection.hpp"

#include <Eigen/Eigenvalues>

namespace tx {
namespace {

// Enough vectors to find the leading components.
constexpr Index kSamples = 4096;
// The eigensolver takes seconds at this width, and cannot be interrupted.
constexpr int kWidest = 1024;

}  // namespace

Projection::Projection(Rows rows, int components) : components_(components) {
  require(rows.count >= 1 && components >= 1 && components <= rows.width,
          "components is out of range");
  require(rows.width <= kWidest, "components needs vectors of at most 1024 dimensions");
  const Index count = std::min(rows.count, kSamples);
  Eigen::MatrixXd sample(rows.width, count);
  for (Index i = 0; i < count; ++i)
    std::copy_n(rows[i * rows.count / count], rows.width, sample.col(i).data());
  const Eigen::VectorXd mean = sample.rowwise().mean();
  sample.colwise() -= mean;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(sample * sample.transpose());

  mean_.assign(mean.data(), mean.data() + rows.width);
  axes_.resize(Index{rows.width} * width());
  for (int d = 0; d < rows.width; ++d)
    for (int c = 0; c < components; ++c)
      axes_[Index{d} * width() + c] = float(solver.eigenvectors()(d, rows.width - 1 - c));
}

void Projection::apply(const float* vector, const float* weights, float* __restrict out) const {
  const int count = width();
  std::fill_n(out, count, 0.0f);
  for (std::size_t d = 0; d < mean_.size(); ++d) {
    const float value = weights && weights[d] == 0 ? 0 : vector[d] - mean_[d];
    const float* axis = &axes_[d * count];
    for (int c = 0; c < count; ++c) out[c] += value * axis[c];
  }
}

}  // namespace tx
