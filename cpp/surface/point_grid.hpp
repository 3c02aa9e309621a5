// Finds the points near a place.
#pragma once

#include <numeric>

#include "support/buffer.hpp"
#include "surface/geometry.hpp"

namespace tx {

class PointGrid {
 public:
  explicit PointGrid(const std::vector<Point>& points) : entries_(points.size()) {
    while (std::size_t{1} << bits_ < points.size()) ++bits_;
    starts_.resize((std::size_t{1} << bits_) + 2);
    for (const Point& p : points) ++starts_[bucket(key(cell_of(p))) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int v = 0; v < int(points.size()); ++v) {
      const Index own = key(cell_of(points[v]));
      entries_[starts_[bucket(own) + 1]++] = {own, v};
    }
  }

  static Vec cell_of(const Point& p) {
    return each_axis([&](int k) { return int(std::floor(p[k] / kSide)); });
  }

  // The points in a cell and in those around it.
  void list_around(Vec cell, std::vector<int>& out) const {
    out.clear();
    each_cell(Box{cell - splat(1), cell + splat(2)}, [&](Vec c) {
      const Index own = key(c), at = bucket(own);
      for (int i = starts_[at]; i < starts_[at + 1]; ++i)
        if (entries_[i].first == own) out.push_back(entries_[i].second);
    });
  }

 private:
  static constexpr float kSide = 1.5f;
  static Index key(Vec c) { return (Index{c[0]} * 1'299'709 + c[1]) * 1'648'081 + c[2]; }
  Index bucket(Index cell) const { return cell & ((Index{1} << bits_) - 1); }

  int bits_ = 0;
  std::vector<int> starts_;                // of each bucket's entries
  Buffer<std::pair<Index, int>> entries_;  // a cell's key, and a point in it
};

}  // namespace tx
