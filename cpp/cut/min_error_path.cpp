#include "cut/min_error_path.hpp"

namespace tx {
namespace {

// Cell (i, d) is first + i * along + d * inward.
struct Strip {
  Index first, along, inward;
  int length, depth;

  Index at(int i, int d) const { return first + i * along + d * inward; }
};

// For each step along the strip, the depth of the first cell that the new patch takes.
std::vector<int> best_path(const Strip& strip, const std::uint16_t* distances, const Side* side) {
  const int depth = strip.depth;
  std::vector<std::int64_t> total(Index{strip.length} * depth);
  const auto best_near = [&](int i, int d) {
    const std::int64_t* row = &total[Index{i} * depth];
    return int(std::min_element(row + std::max(d - 1, 0), row + std::min(d + 2, depth)) - row);
  };
  for (int i = 0; i < strip.length; ++i) {
    std::int64_t* row = &total[Index{i} * depth];
    for (int d = 0; d < depth; ++d) {
      const Index cell = strip.at(i, d);
      const std::int64_t gap = side[cell] == kFree ? distances[cell] : 0;
      row[d] = gap * gap + (i ? (row - depth)[best_near(i - 1, d)] : 0);
    }
  }
  std::vector<int> path(strip.length);
  const auto last = total.end() - depth;
  path.back() = int(std::min_element(last, total.end()) - last);
  for (int i = strip.length - 1; i > 0; --i) path[i - 1] = best_near(i - 1, path[i]);
  return path;
}

}  // namespace

void cut_along_paths(Vec shape, Box window, const std::uint16_t* distances, Side* side) {
  require(shape[0] == 1, "minimum-error paths need a flat grid");
  const Vec size = window.size();
  std::vector<std::pair<Strip, std::vector<int>>> cuts;
  for (const int axis : {1, 2}) {
    for (const int direction : {1, -1}) {
      Vec first = window.lo;
      if (direction < 0) first[axis] = window.hi[axis] - 1;
      Strip strip{flat(shape, first), stride(shape, 3 - axis), direction * stride(shape, axis),
                  size[3 - axis], 0};
      while (strip.depth < size[axis] / 2 && side[strip.at(strip.length / 2, strip.depth)] == kFree)
        ++strip.depth;
      if (strip.depth > 0) cuts.emplace_back(strip, best_path(strip, distances, side));
    }
  }
  for (const auto& [strip, path] : cuts)
    for (int i = 0; i < strip.length; ++i)
      for (int d = 0; d < path[i]; ++d)
        if (side[strip.at(i, d)] == kFree) side[strip.at(i, d)] = kSink;
  std::replace(side, side + volume(shape), kFree, kSource);
}

}  // namespace tx
