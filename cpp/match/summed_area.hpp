// Sums over boxes in constant time. Crow, "Summed-Area Tables for Texture Mapping".
#pragma once

#include "support/buffer.hpp"
#include "support/grid.hpp"

namespace tx {

template <class T>
class SummedArea {
 public:
  // value(i) gives the entry of flat cell i.
  template <class F>
  void build(Vec shape, F value) {
    // Planes have no zero border of their own, which would double the table of a flat grid.
    shape_ = {{shape[0], shape[1] + 1, shape[2] + 1}};
    table_.assign(volume(shape_), T{});
    const Index plane = stride(shape_, 0);
    each_row(whole(shape), [&](Vec p) {
      const Index from = flat(shape, p);
      T* row = &table_[flat(shape_, p + Vec{{0, 1, 1}})];
      T run{};
      for (int x = 0; x < shape[2]; ++x) row[x] = row[x - shape_[2]] + (run += value(from + x));
    });
    for (Index i = plane; i < Index(table_.size()); ++i) table_[i] += table_[i - plane];
  }

  // The box must lie within the grid.
  T sum(const Box& box) const {
    if (box.empty()) return T{};
    return up_to(box.hi[0] - 1, box) - (box.lo[0] ? up_to(box.lo[0] - 1, box) : T{});
  }

 private:
  T up_to(int z, const Box& box) const {
    const T* top = &table_[flat(shape_, {{z, box.lo[1], 0}})];
    const T* bottom = &table_[flat(shape_, {{z, box.hi[1], 0}})];
    return (bottom[box.hi[2]] - bottom[box.lo[2]]) - (top[box.hi[2]] - top[box.lo[2]]);
  }

  Vec shape_;
  Buffer<T> table_;
};

}  // namespace tx
