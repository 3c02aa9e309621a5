// Splits a pass over a large box into slabs, which threads with nothing else to do may take.
#pragma once

#include <functional>

#include "support/grid.hpp"

namespace tx {

// Runs part(i) for each i below a count, and waits for them all. Without one, the caller does.
using Sharing = std::function<void(Index, const std::function<void(Index)>&)>;

// Slabs are cut across the first axis in use, at even distances from the box's start. Each is one
// stretch of the box's cells, so a flat array splits with it.
class Slabs {
 public:
  Slabs(const Box& box, const Sharing& sharing)
      : box_(box), sharing_(sharing), axis_(box.size()[0] > 1 ? 0 : 1) {
    const Index cells = volume(box.size()), length = std::max(box.size()[axis_], 1);
    const Index wanted = sharing && cells >= kFewest * kCells ? cells / kCells : 1;
    thickness_ = int((length + 2 * wanted - 1) / (2 * wanted) * 2);
    count_ = (length + thickness_ - 1) / thickness_;
  }

  Index count() const { return count_; }

  // Calls f(slab, number).
  template <class F>
  void each(F f) const {
    if (count_ == 1) return f(box_, Index{0});
    sharing_(count_, [&](Index number) {
      Box slab = box_;
      slab.lo[axis_] += int(number * thickness_);
      slab.hi[axis_] = std::min(slab.lo[axis_] + thickness_, box_.hi[axis_]);
      f(slab, number);
    });
  }

  // Calls f(begin, end) with the flat cells of each slab, counted from the box's first.
  template <class F>
  void each_stretch(F f) const {
    each([&](const Box& slab, Index) {
      const Index begin = flat(box_.size(), slab.lo - box_.lo);
      f(begin, begin + volume(slab.size()));
    });
  }

 private:
  // A smaller slab, or box, would lose more by moving between the cores' caches than it gains.
  static constexpr Index kCells = 1 << 15, kFewest = 4;

  Box box_;
  const Sharing& sharing_;
  int axis_, thickness_;
  Index count_;
};

}  // namespace tx
