// A two-way labeling of a grid, stated as a cut.
#pragma once

#include <cstdint>
#include <cstring>
#include <numeric>

#include "support/buffer.hpp"
#include "support/grid.hpp"
#include "support/runs.hpp"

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
  Buffer<Cap> weight[kAxes];
  // Paid when the cell takes the sink's side; a negative value is a reward.
  Buffer<Cap> excess;
  // Solving turns every kFree into kSource or kSink.
  Buffer<Side> side;

  void reset(Vec new_shape) {
    shape = new_shape;
    require(volume(shape) < (1 << 29), "the grid is too large to cut");
    const auto zero = [](auto& values, Index count) {
      if (auto* first = make_room(values, count); count)
        std::memset(first, 0, count * sizeof *first);
    };
    for (int k = 0; k < kAxes; ++k) zero(weight[k], shape[k] > 1 ? volume(shape) : 0);
    zero(excess, volume(shape));
    zero(side, volume(shape));
  }

  // What the solved labeling pays.
  std::int64_t energy() const {
    std::int64_t total = 0;
    const Index cells = volume(shape);
    const Side* sides = side.data();
    for (Index i = 0, end; i < cells; i = end) {
      end = first_nonzero(i, cells, [=](Index j) { return std::uint8_t(sides[j] ^ sides[i]); });
      if (sides[i] == kSink) total = std::accumulate(excess.data() + i, excess.data() + end, total);
    }
    for (int k = 0; k < kAxes; ++k) {
      if (shape[k] == 1) continue;
      const Index step = stride(shape, k);
      const auto is_cut = [=](Index i) { return std::uint8_t(sides[i] ^ sides[i + step]); };
      each_nonzero(Index{0}, cells - step, is_cut, [&](Index i) { total += weight[k][i]; });
    }
    return total;
  }
};

}  // namespace tx
