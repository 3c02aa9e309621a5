// Nearest neighbors among stored vectors, by tree or by trying them all.
#pragma once

#include <optional>

#include "match/projection.hpp"
#include "match/tsvq.hpp"

namespace tx {

class VectorSearch {
 public:
  // Borrows `vectors`. With `components`, the tree works on that many principal components.
  VectorSearch(Rows vectors, TreeSettings settings, int components, int workers);

  Index leaves() const { return tree_->leaves(); }

  // `weights` has no rows, one for all queries, or one for each. Zero leaves means every vector.
  // Distances are exact and squared, and a tie goes to the lowest index.
  void query(Rows queries, Rows weights, Index leaves, float* distances, std::int64_t* indices,
             int workers) const;

 private:
  const VectorKernels& kernels_;
  Rows vectors_;
  std::optional<Projection> projection_;
  std::optional<Tsvq> tree_;
};

}  // namespace tx
