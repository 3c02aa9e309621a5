// Finds the points near a place.
#pragma once

#include <unordered_map>

#include "surface/geometry.hpp"

namespace tx {

class PointGrid {
 public:
  explicit PointGrid(const std::vector<Point>& points) {
    for (int v = 0; v < int(points.size()); ++v) cells_[key(cell_of(points[v]))].push_back(v);
  }

  static Vec cell_of(const Point& p) {
    return each_axis([&](int k) { return int(std::floor(p[k] / kSide)); });
  }

  // The points in a cell and in those around it.
  void list_around(Vec cell, std::vector<int>& out) const {
    out.clear();
    each_cell(Box{cell - splat(1), cell + splat(2)}, [&](Vec c) {
      if (const auto found = cells_.find(key(c)); found != cells_.end())
        out.insert(out.end(), found->second.begin(), found->second.end());
    });
  }

 private:
  static constexpr float kSide = 1.5f;
  static Index key(Vec c) { return (Index{c[0]} * 1'048'583 + c[1]) * 1'048'583 + c[2]; }

  std::unordered_map<Index, std::vector<int>> cells_;
};

}  // namespace tx
