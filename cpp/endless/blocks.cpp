// The start: jittered blocks, each a verbatim piece of the exemplar that suits its neighbors.
#include <cstring>
#include <limits>

#include "endless/plane.hpp"

namespace tx {
namespace {

constexpr Source kUnchosen = -1;
// With a lattice, a candidate is the best in step of this many draws.
constexpr int kLatticeDraws = 32;
// Overlaps are sampled this many times along a block's side.
constexpr int kSamples = 12;
// Added to the contrast of each sample, in squared levels.
constexpr int kContrastFloor = 48;

// What the chosen neighbors show around a block's middle.
struct Overlap {
  std::vector<Index> offsets;
  std::vector<std::uint8_t> wanted, found;

  // The squared error over the contrast, or plain stretches would match everything.
  std::int64_t cost(const std::uint8_t* middle) {
    const int count = int(offsets.size());
    for (int i = 0; i < count; ++i)
      std::memcpy(&found[i * kPlaneChannels], middle + offsets[i], kPlaneChannels);
    std::int32_t error = 0, squares = 0;
    for (int i = 0; i < count * kPlaneChannels; ++i) {
      const std::int16_t value = found[i], gap = std::int16_t(value - wanted[i]);
      error += gap * gap, squares += value * value;
    }
    std::uint32_t sums[kPlaneChannels] = {};
    for (int i = 0; i < count; ++i)
      for (int c = 0; c < kPlaneChannels; ++c) sums[c] += found[i * kPlaneChannels + c];
    std::int64_t contrast = squares + kContrastFloor * count;
    for (const std::int64_t sum : sums) contrast -= sum * sum / count;
    return (std::int64_t{error} << 20) / contrast;
  }
};

}  // namespace

Plane::Point Plane::middle_of(Index row, Index column) const {
  const Random random = Random(settings_.seed).at(-1).at(row).at(column);
  const int side = settings_.block, play = side / 3 + 1, low = (side - play) / 2;
  return {row * side + low + random.at(0).below(play),
          column * side + low + random.at(1).below(play)};
}

Source Plane::draw(Point middle, Random random, bool exact) const {
  Source best = 0;
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  const auto consider = [&](Source source) {
    std::int64_t slip = 0;
    for (const auto& wave : settings_.waves) {
      const std::uint32_t phase = wave[0] * std::uint32_t(source / kRow - middle.y) +
                                  wave[1] * std::uint32_t(source % kRow - middle.x);
      const std::int64_t off = std::min(phase, 0u - phase) >> 8;
      slip += off * off;
    }
    if (slip < least) least = slip, best = source;
  };
  const int margin = settings_.block / 2;
  for (int turn = 0; turn < (settings_.waves.empty() ? 1 : kLatticeDraws); ++turn) {
    const std::uint64_t bits = random.at(turn).bits();
    consider((margin + int((bits >> 32) * (height_ - 2 * margin) >> 32)) * kRow + margin +
             int((bits & 0xFFFFFFFF) * (width_ - 2 * margin) >> 32));
  }
  for (Source from = -1; exact && from != best;) {
    from = best;
    for (int k = 0; k < 9; ++k)
      if (const Source next = from + (k / 3 - 1) * kRow + k % 3 - 1; inside(next)) consider(next);
  }
  return best;
}

Source Plane::choose_block(int round, const Region& before, Index row, Index column) const {
  const Point middle = middle_of(row, column);
  const Random random = Random(settings_.seed).at(round).at(row).at(column);
  const int side = settings_.block, step = (side + kSamples - 1) / kSamples;
  Overlap overlap;
  for (int k = 0; k < 9; ++k) {
    const int down = k / 3 - 1, right = k % 3 - 1;
    const Source other = before.at(row + down, column + right);
    if (k == 4 || other == kUnchosen) continue;
    const Point there = middle_of(row + down, column + right);
    const int dy = int(there.y - middle.y), dx = int(there.x - middle.x);
    const int high = side / (down ? 5 : 2) / step, wide = side / (right ? 5 : 2) / step;
    for (int y = dy / 2 - high * step; y <= dy / 2 + high * step; y += step) {
      for (int x = dx / 2 - wide * step; x <= dx / 2 + wide * step; x += step) {
        const Source seen = other + (y - dy) * kRow + (x - dx);
        if (!inside(seen)) continue;
        overlap.offsets.push_back((Index{y} * overlaps_.columns + x) * kPlaneChannels);
        overlap.wanted.insert(overlap.wanted.end(), overlaps_.at(seen),
                              overlaps_.at(seen) + kPlaneChannels);
      }
    }
  }
  if (overlap.offsets.empty()) return draw(middle, random, true);

  overlap.found.resize(overlap.wanted.size());
  Source best = 0;
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  const auto consider = [&](Source source) {
    if (!inside(source)) return;
    const std::int64_t cost = overlap.cost(overlaps_.at(source));
    if (cost < least) least = cost, best = source;
  };
  // The lattice of a photograph is not exact, so only some candidates keep to it closely.
  for (int turn = 0; turn < settings_.candidates; ++turn)
    consider(draw(middle, random.at(turn), turn % 32 == 0));
  for (int stride = (step + 1) / 2; stride > 0; stride /= 2) {
    const Source from = best;
    for (int k = 0; k < 9; ++k) consider(from + ((k / 3 - 1) * kRow + k % 3 - 1) * stride);
  }
  return best;
}

void Plane::choose_blocks(int round, const Region& before, Region& out) const {
  // Opposite corners come first, so that fewer blocks are chosen with no neighbor.
  constexpr int kClasses[4] = {0, 3, 1, 2};
  out.fill([&](Index row, Index column) {
    if ((row & 1) * 2 + (column & 1) == kClasses[round % 4])
      return choose_block(round, before, row, column);
    return before.at(row, column);
  });
}

void Plane::start(int level, const Region& blocks, Region& out) const {
  std::vector<Point> middles;
  for (Index row = blocks.y; row < blocks.y + blocks.height; ++row)
    for (Index column = blocks.x; column < blocks.x + blocks.width; ++column)
      middles.push_back(middle_of(row, column));
  const Index size = Index{1} << level, side = settings_.block;
  out.fill([&](Index row, Index column) {
    const Index y = row * size, x = column * size, top = floor_div(y, side),
                left = floor_div(x, side);
    require(blocks.holds(top - 1, left - 1) && blocks.holds(top + 1, left + 1),
            "blocks are missing");
    Source best = 0;
    Index least = std::numeric_limits<Index>::max();
    for (int k = 0; k < 9; ++k) {
      const Index at = (top + k / 3 - 1 - blocks.y) * blocks.width + (left + k % 3 - 1 - blocks.x);
      const Index dy = y - middles[at].y, dx = x - middles[at].x;
      const Index sy = blocks.cells[at] / kRow + dy, sx = blocks.cells[at] % kRow + dx;
      // A block gives way where it runs out of exemplar.
      const bool fits = sy >= 0 && sx >= 0 && sy + size <= height_ && sx + size <= width_;
      const Index distance = dy * dy + dx * dx + (fits ? 0 : Index{1} << 40);
      if (distance < least) least = distance, best = clamped(sy, sx);
    }
    return best;
  });
}

}  // namespace tx
