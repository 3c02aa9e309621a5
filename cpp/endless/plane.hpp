// Order-independent synthesis on an unbounded plane: each step is a pure function of a small
// region of the step before.
// The method is that of Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis": coordinates
// are upsampled, then corrected in subpasses against a Gaussian stack. Blocks replace their jitter.
// Passes that read only earlier passes, and the cache that evaluates them on demand, are from Wei,
// "Texture Synthesis by Fixed Neighborhood Searching", section 8.2.
//
// Saved models promise the same texels in every release. So everything in this folder is integer
// arithmetic whose results must not change, and it shares no search code with the rest.
#pragma once

#include <vector>

#include "support/grid.hpp"
#include "support/random.hpp"

namespace tx {

// A pixel of the exemplar, as y * kRow + x. Every level uses full-size coordinates.
using Source = std::int32_t;
constexpr int kRow = 1 << 16, kLongestSide = 1 << 13;
constexpr int kPlaneChannels = 4;
constexpr int kReach = 2;  // of a neighborhood, which is 5x5
// Blocks depend on those this far away.
constexpr int kBlockReach = 1;

// A rectangle of one level of the plane, or of its grid of blocks.
struct Region {
  Index y, x;
  int height, width;
  std::vector<Source> cells;

  Region(Index top, Index left, int rows, int columns)
      : y(top), x(left), height(rows), width(columns), cells(Index{rows} * columns) {}
  Source& at(Index row, Index column) { return cells[(row - y) * width + (column - x)]; }
  Source at(Index row, Index column) const { return cells[(row - y) * width + (column - x)]; }
  bool holds(Index row, Index column) const {
    return row >= y && column >= x && row - y < height && column - x < width;
  }
  template <class F>
  void fill(F f) {
    for (Index row = y; row < y + height; ++row)
      for (Index column = x; column < x + width; ++column) at(row, column) = f(row, column);
  }
};

struct PlaneSettings {
  std::uint64_t seed;
  int block;       // the side of a block, in pixels
  int candidates;  // the places that a block tries
  int jump_cost;   // in sixteenths, what leaving a patch multiplies an error by
  // Up to two waves (y, x), in 2^-32 cycles a pixel. Blocks keep in step with them.
  std::vector<std::array<std::uint32_t, 2>> waves;
};

// For the corner of each square of 2^shift pixels, `count` sources that look like it.
struct SimilarTable {
  int shift, count, width;
  std::vector<Source> sources;
};

// A cell on a seam, the flat source that its neighbors propose, and its weight in sixteenths.
struct Blend {
  std::int32_t cell, source, weight;
};

// A blurred exemplar with a mirrored rim. Pixels 2^level apart lie side by side in memory.
struct Layer {
  int columns;
  std::vector<std::uint8_t> bytes;
  std::vector<Index> down, across;  // what a pixel's y and its x add to its place in `bytes`

  const std::uint8_t* at(Source s) const {
    return &bytes[down[std::uint32_t(s) / kRow] + across[std::uint32_t(s) % kRow]];
  }
};

inline bool is_inside(Source s, int height, int width) {
  return (int(std::uint32_t(s) / kRow) < height) & (int(std::uint32_t(s) % kRow) < width);
}

class Plane {
 public:
  // There is a table for each level that is corrected.
  Plane(Bytes features, PlaneSettings settings, std::vector<SimilarTable> tables);

  // The exemplar blurred for a level, at full size.
  std::vector<std::uint8_t> blurred(int level) const;

  // One round of choosing the source of each block's middle. Only one parity class changes.
  // In `before`, -1 stands for a block that is not yet chosen.
  void choose_blocks(int round, const Region& before, Region& out) const;
  // Each cell continues its nearest block. `blocks` must reach one past the cells' own.
  void start(int level, const Region& blocks, Region& out) const;
  void upsample(int level, const Region& parent, Region& out) const;
  // For each parity in turn, the cells of that class, or all if it is negative, look for a better
  // source. The result is smaller by kReach on each side for each turn.
  Region correct(int level, const std::vector<int>& parities, const Region& before) const;
  // Writes the flat source of each cell within the rim, and lists those that blend with another.
  std::vector<Blend> feather(const Region& sources, std::int32_t* out) const;

  int block() const { return settings_.block; }
  bool inside(Source s) const { return is_inside(s, height_, width_); }

 private:
  struct Point {
    Index y, x;
  };

  Layer lay_out(const std::vector<std::uint8_t>& picture, int level, int rim) const;
  Source clamped(Index y, Index x) const;
  Point middle_of(Index row, Index column) const;
  Source draw(Point middle, Random random, bool exact) const;
  Source choose_block(int round, const Region& before, Index row, Index column) const;

  int height_, width_;
  PlaneSettings settings_;
  std::vector<SimilarTable> tables_;
  std::vector<std::uint8_t> features_;
  std::vector<Layer> layers_;
  Layer overlaps_;
};

inline Index floor_div(Index a, Index b) { return a / b - (a % b < 0); }

}  // namespace tx
