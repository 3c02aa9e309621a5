// Principal components of a set of vectors.
#pragma once

#include <vector>

#include "match/vectors.hpp"

namespace tx {

class Projection {
 public:
  Projection(Rows rows, int components);

  int width() const { return padded_width(components_); }

  // Writes width() values. A dimension of zero weight counts as the mean.
  void apply(const float* vector, const float* weights, float* out) const;

 private:
  int components_;
  std::vector<float> mean_, axes_;  // axes_ holds width() values for each dimension
};

}  // namespace tx
