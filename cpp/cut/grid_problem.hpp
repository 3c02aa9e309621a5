// A two-way labeling of a grid, stated as a cut.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <numeric>

#include "support/buffer.hpp"
#include "support/grid.hpp"
#include "support/runs.hpp"
#include "support/slabs.hpp"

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

  // Leaves the values unset.
  void resize(Vec new_shape) {
    shape = new_shape;
    require(volume(shape) < (1 << 29), "the grid is too large to cut");
    for (int k = 0; k < kAxes; ++k) make_room(weight[k], shape[k] > 1 ? volume(shape) : 0);
    make_room(excess, volume(shape));
    make_room(side, volume(shape));
  }

  // Zeroes the weights and excesses of a stretch of cells.
  void clear_costs(Index begin, Index end) {
    const auto zero = [=](auto& values) {
      if (!values.empty()) std::memset(values.data() + begin, 0, (end - begin) * sizeof values[0]);
    };
    zero(weight[0]), zero(weight[1]), zero(weight[2]), zero(excess);
  }

  void reset(Vec new_shape) {
    resize(new_shape), clear_costs(0, volume(new_shape));
    std::fill(side.begin(), side.end(), kAbsent);
  }

  // What the solved labeling pays.
  std::int64_t energy(const Sharing& sharing = {}) const {
    std::atomic<std::int64_t> total{0};
    Slabs(whole(shape), sharing).each_stretch([&](Index lo, Index hi) { total += paid(lo, hi); });
    return total;
  }

 private:
  std::int64_t paid(Index begin, Index past) const {
    std::int64_t total = 0;
    const Side* sides = side.data();
    for (Index i = begin, end; i < past; i = end) {
      end = first_nonzero(i, past, [=](Index j) { return std::uint8_t(sides[j] ^ sides[i]); });
      if (sides[i] == kSink) total = std::accumulate(excess.data() + i, excess.data() + end, total);
    }
    for (int k = 0; k < kAxes; ++k) {
      if (shape[k] == 1) continue;
      const Index step = stride(shape, k), last = std::min(past, volume(shape) - step);
      const auto is_cut = [=](Index i) { return std::uint8_t(sides[i] ^ sides[i + step]); };
      each_nonzero(begin, last, is_cut, [&](Index i) { total += weight[k][i]; });
    }
    return total;
  }
};

}  // namespace tx
