// From coarse to fine, cells at a seam move to the source whose neighborhood fits best.
// Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis".
#include <cstring>
#include <limits>

#include "endless/plane.hpp"

namespace tx {
namespace {

constexpr int kSide = 2 * kReach + 1, kRowBytes = kSide * kPlaneChannels;
// Rounded up to whole vectors.
constexpr int kBytes = (kSide * kRowBytes + 15) / 16 * 16;

struct Neighborhood {
  alignas(16) std::uint8_t bytes[kBytes] = {};

  void read(const std::uint8_t* middle, Index columns) {
    for (int y = 0; y < kSide; ++y)
      std::memcpy(bytes + y * kRowBytes,
                  middle + ((y - kReach) * columns - kReach) * kPlaneChannels, kRowBytes);
  }
  int error(const Neighborhood& other) const {
    int sum = 0;
    for (int i = 0; i < kBytes; ++i) {
      const std::int16_t gap = std::int16_t(bytes[i] - other.bytes[i]);
      sum += gap * gap;
    }
    return sum;
  }
};

// What each of the 3x3 cells around one proposes for it, by going on with its own patch.
std::array<Source, 9> proposals(const Source* middle, Index width, int size) {
  std::array<Source, 9> found;
  for (int k = 0; k < 9; ++k) {
    const int dy = k / 3 - 1, dx = k % 3 - 1;
    found[k] = middle[dy * width + dx] - (dy * kRow + dx) * size;
  }
  return found;
}

bool agree(const std::array<Source, 9>& found) {
  Source differ = 0;
  for (const Source source : found) differ |= source ^ found[4];
  return !differ;
}

}  // namespace

void Plane::upsample(int level, const Region& parent, Region& out) const {
  out.fill([&](Index row, Index column) {
    const Source above = parent.at(floor_div(row, Index{2}), floor_div(column, Index{2}));
    return clamped(above / kRow + ((row & 1) << level), above % kRow + ((column & 1) << level));
  });
}

Region Plane::correct(int level, int parity, const Region& before) const {
  require(level >= 0 && level < int(layers_.size()), "the level has no table");
  const Layer& layer = layers_[level];
  const SimilarTable& table = tables_[level];
  const int size = 1 << level, within = (1 << table.shift) - 1;
  std::vector<std::uint8_t> colors(before.cells.size() * kPlaneChannels);
  for (std::size_t i = 0; i < before.cells.size(); ++i)
    std::memcpy(&colors[i * kPlaneChannels], layer.at(before.cells[i]), kPlaneChannels);

  Region out(before.y + kReach, before.x + kReach, before.height - 2 * kReach,
             before.width - 2 * kReach);
  Neighborhood wanted, offered;
  out.fill([&](Index row, Index column) {
    const Index at = (row - before.y) * before.width + (column - before.x);
    Source best = before.cells[at];
    if (parity >= 0 && (row & 1) * 2 + (column & 1) != parity) return best;
    std::array<Source, 9> found = proposals(&before.cells[at], before.width, size);
    if (agree(found)) return best;

    std::swap(found[0], found[4]);  // the cell's own source wins a tie
    wanted.read(&colors[at * kPlaneChannels], before.width);
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    const auto consider = [&](Source source, int factor) {
      if (!inside(source) || !inside(source + (size - 1) * (kRow + 1))) return;
      offered.read(layer.at(source), layer.columns);
      const std::int64_t cost = std::int64_t{wanted.error(offered)} * factor;
      if (cost < least) least = cost, best = source;
    };
    for (auto next = found.begin(); next != found.end(); ++next) {
      if (std::find(found.begin(), next, *next) != next) continue;
      consider(*next, 16);
      const Source near = inside(*next) ? *next : found[0];
      const int y = near / kRow, x = near % kRow;
      const Index first =
          (Index{y >> table.shift} * table.width + (x >> table.shift)) * table.count;
      for (int k = 0; k < table.count; ++k)
        consider(table.sources[first + k] + (y & within) * kRow + (x & within),
                 settings_.jump_cost);
    }
    return best;
  });
  return out;
}

void Plane::feather(const Region& sources, std::int32_t* out) const {
  const auto flat_of = [&](Source s) { return s / kRow * width_ + s % kRow; };
  for (int y = 1; y + 1 < sources.height; ++y) {
    for (int x = 1; x + 1 < sources.width; ++x, out += 3) {
      const auto found = proposals(&sources.cells[Index{y} * sources.width + x], sources.width, 1);
      Source other = found[4];
      int most = 0;
      for (int k = 0; k < (agree(found) ? 0 : 9); ++k) {
        if (found[k] == found[4] || !inside(found[k])) continue;
        const int weight = 2 * int(std::count(found.begin(), found.end(), found[k]));
        if (weight > most) most = weight, other = found[k];
      }
      out[0] = flat_of(found[4]), out[1] = flat_of(other), out[2] = std::min(most, 8);
    }
  }
}

}  // namespace tx
