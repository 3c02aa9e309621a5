// Pyramids of 8-bit cells, with a mask of the cells that hold a value.
#pragma once

#include <vector>

#include "match/bytes.hpp"
#include "support/slabs.hpp"

namespace tx {

struct Level {
  Bytes cells;
  const std::uint8_t* known = nullptr;  // 1 or 0 for each cell
};

class Pyramid {
 public:
  // Borrows `finest` and halves it `count` times. A coarse cell is known if its whole block is.
  void build(Level finest, int count, const Sharing& sharing = {});
  const Level& operator[](int level) const { return levels_[level]; }

 private:
  std::vector<Level> levels_;
  std::vector<std::vector<std::uint8_t>> cells_, known_;
};

}  // namespace tx
