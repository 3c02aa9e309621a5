// A two-way labeling of a grid, stated as a cut.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "support/grid.hpp"

namespace tx {

// The two sides are bits, so that OR over a region says which of them it holds.
enum Side : std::uint8_t { kAbsent = 0, kSource = 1, kSink = 2, kFree = 4 };

inline const Side* find_free(const Side* first, const Side* last) {
  const void* found = first == last ? nullptr : std::memchr(first, kFree, last - first);
  return found ? static_cast<const Side*>(found) : last;
}

template <class Cap>
struct GridProblem {
  Vec shape;
  // weight[k][i] is paid when cell i and its next neighbor along axis k take different sides. It
  // is zero at the end of the axis and beside absent cells. Axes of length 1 have no weights.
  std::vector<Cap> weight[kAxes];
  // Paid when the cell takes the sink's side; a negative value is a reward.
  std::vector<Cap> excess;
  // Solving turns every kFree into kSource or kSink.
  std::vector<Side> side;

  void reset(Vec new_shape) {
    shape = new_shape;
    require(volume(shape) < (1 << 29), "the grid is too large to cut");
    for (int k = 0; k < kAxes; ++k) weight[k].assign(shape[k] > 1 ? volume(shape) : 0, 0);
    excess.assign(volume(shape), 0);
    side.assign(volume(shape), kAbsent);
  }

  // What the solved labeling pays.
  std::int64_t energy() const {
    std::int64_t total = 0;
    const Index cells = volume(shape);
    for (Index i = 0; i < cells; ++i) total += excess[i] & -Cap(side[i] == kSink);
    for (int k = 0; k < kAxes; ++k) {
      if (shape[k] == 1) continue;
      const Index step = stride(shape, k);
      for (Index i = 0; i < cells - step; ++i)
        total += weight[k][i] & -Cap(side[i] != side[i + step]);
    }
    return total;
  }
};

}  // namespace tx
