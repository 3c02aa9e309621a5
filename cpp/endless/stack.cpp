// The exemplar as the plane reads it: a Gaussian stack, blurred and never reduced.
// Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis".
#include <cstring>

#include "endless/plane.hpp"

namespace tx {
namespace {

int mirrored(int i, int length) {
  i = floor_mod(i, 2 * length);
  return i < length ? i : 2 * length - 1 - i;
}

}  // namespace

Plane::Plane(Bytes features, PlaneSettings settings, std::vector<SimilarTable> tables)
    : height_(features.shape[1]),
      width_(features.shape[2]),
      settings_(std::move(settings)),
      tables_(std::move(tables)) {
  const int side = std::min(height_, width_);
  require(features.shape[0] == 1 && features.channels == kPlaneChannels &&
              std::max(height_, width_) <= kLongestSide,
          "the features are not a small image of four channels");
  require(settings_.block >= 2 && settings_.block <= side / 2 && settings_.candidates >= 1 &&
              settings_.candidates <= 4096 && settings_.jump_cost >= 0 &&
              settings_.jump_cost <= 4096 && settings_.waves.size() <= 2,
          "a setting is out of range");
  require(tables_.size() <= 12 && (1 << tables_.size()) <= side, "there are too many levels");
  for (const SimilarTable& table : tables_) {
    require(table.shift >= 0 && table.shift <= 12 && table.count <= 8, "a table is out of range");
    const Index rows = ((height_ - 1) >> table.shift) + 1;
    require(table.width == ((width_ - 1) >> table.shift) + 1 &&
                Index(table.sources.size()) == rows * table.width * table.count &&
                std::all_of(table.sources.begin(), table.sources.end(),
                            [&](Source s) { return inside(s); }),
            "a table does not fit the exemplar");
  }
  features_.assign(features.data, features.data + features.cells() * kPlaneChannels);
  for (int level = 0; level < int(tables_.size()); ++level)
    layers_.push_back(lay_out(blurred(level), level, kReach << level));
  int level = 0;
  while ((24 << level) <= settings_.block) ++level;
  overlaps_ = lay_out(blurred(level), 0, settings_.block + 2);
}

std::vector<std::uint8_t> Plane::blurred(int level) const {
  std::vector<std::uint8_t> now = features_, next(now.size());
  const auto at = [&](int y, int x) {
    return (Index{mirrored(y, height_)} * width_ + mirrored(x, width_)) * kPlaneChannels;
  };
  for (int pass = 0; pass < 2 * level; ++pass, now.swap(next)) {
    const int dy = pass % 2 << pass / 2, dx = (1 - pass % 2) << pass / 2;
    for (int y = 0; y < height_; ++y) {
      for (int x = 0; x < width_; ++x) {
        const Index here = at(y, x), low = at(y - dy, x - dx), high = at(y + dy, x + dx);
        for (int c = 0; c < kPlaneChannels; ++c)
          next[here + c] = (now[low + c] + 2 * now[here + c] + now[high + c] + 1 + pass % 2) / 4;
      }
    }
  }
  return now;
}

Layer Plane::lay_out(const std::vector<std::uint8_t>& picture, int level, int rim) const {
  const int rows = ((height_ + 2 * rim) >> level) + 1, columns = ((width_ + 2 * rim) >> level) + 1;
  const Index row = Index{columns} * kPlaneChannels, phase = rows * row, mask = (1 << level) - 1;
  const auto down = [&](int y) {
    return (((y + rim) & mask) << level) * phase + ((y + rim) >> level) * row;
  };
  const auto across = [&](int x) {
    return ((x + rim) & mask) * phase + ((x + rim) >> level) * kPlaneChannels;
  };
  Layer layer{columns, std::vector<std::uint8_t>(phase << 2 * level), {}, {}};
  for (int y = 0; y < height_; ++y) layer.down.push_back(down(y));
  for (int x = 0; x < width_; ++x) layer.across.push_back(across(x));
  for (int y = -rim; y < height_ + rim; ++y) {
    for (int x = -rim; x < width_ + rim; ++x) {
      const Index from = Index{mirrored(y, height_)} * width_ + mirrored(x, width_);
      std::memcpy(&layer.bytes[down(y) + across(x)], &picture[from * kPlaneChannels],
                  kPlaneChannels);
    }
  }
  return layer;
}

Source Plane::clamped(Index y, Index x) const {
  return Source(std::clamp<Index>(y, 0, height_ - 1) * kRow + std::clamp<Index>(x, 0, width_ - 1));
}

}  // namespace tx
