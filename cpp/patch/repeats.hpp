// How much of the output recurs at each shift, so that the search can avoid adding to a repeat.
#pragma once

#include <vector>

#include "support/grid.hpp"

namespace tx {

// A patch on the output: `box` there is copied from `box + offset` in the atlas.
struct Placement {
  Box box;
  Vec offset;
};

// Two patches that share part of the atlas show it twice, at the difference of their offsets.
// One such pair is hard to see. Several pairs at one shift read as a grid.
class Repeats {
 public:
  // Shifts within about 2^tolerance cells of each other count as one.
  Repeats(Vec canvas, int tolerance) : canvas_(canvas), tolerance_(tolerance) {}

  void add(const Placement& patch) {
    find_nearby(patch.box, nearby_);
    for (const Placement& other : nearby_) {
      const Index area = shared_area(patch, other);
      const Vec shift = patch.offset - other.offset;
      // A shift may lie on the edge of its block, so it marks the blocks on both sides.
      for (const Vec& lo : {block_of(shift), block_of(Vec{} - shift)})
        each_cell(Box{lo, lo + min(canvas_, splat(2))}, [&](Vec p) { areas_[slot(p)] += area; });
    }
    patches_.push_back(patch);
    area_ += volume(patch.box.size());
  }

  Index count() const { return Index(patches_.size()); }

  // The patches that the eye can take in together with one on `box`.
  void find_nearby(const Box& box, std::vector<Placement>& nearby) const {
    nearby.clear();
    const Box around = box.grown(box.size() * splat(kNearbySides));
    const std::size_t first = patches_.size() - std::min(patches_.size(), kPatchesScanned);
    for (std::size_t i = first; i < patches_.size(); ++i)
      if (!(around & patches_[i].box).empty()) nearby.push_back(patches_[i]);
  }

  // The most area that would recur at one shift, counted in patches, if `patch` were added.
  // It is discounted as the output grows, since some repeats are then bound to occur.
  double worst_with(const Placement& patch, const std::vector<Placement>& nearby) const {
    std::int64_t worst = 0;
    for (const Placement& other : nearby) {
      const Vec shift = patch.offset - other.offset + splat((1 << tolerance_) / 2);
      if (const Index area = shared_area(patch, other))
        worst = std::max(worst, area + areas_[slot(block_of(shift))]);
    }
    const double count = double(patches_.size());
    return worst ? double(worst) * count / double(area_) / (1 + count / kManyPatches) : 0;
  }

 private:
  // Shifts share slots of a small table; a collision only misjudges one of them a little.
  static constexpr std::uint32_t kSlots = 1 << 17;
  // Among this many patches, a repeat counts for half.
  static constexpr double kManyPatches = 32;
  // Patches this many of their sides apart are still compared. More is slower.
  static constexpr int kNearbySides = 3;
  // Only the latest patches can be near the growing front.
  static constexpr std::size_t kPatchesScanned = 2048;

  static Index shared_area(const Placement& a, const Placement& b) {
    const Box shared = (a.box + a.offset) & (b.box + b.offset);
    return shared.empty() ? 0 : volume(shared.size());
  }
  static std::uint32_t slot(Vec p) {
    return (std::uint32_t(p[0]) * 40507u + std::uint32_t(p[1]) * 367u + std::uint32_t(p[2])) %
           kSlots;
  }
  Vec block_of(Vec p) const {
    return {{p[0] >> tolerance_, p[1] >> tolerance_, p[2] >> tolerance_}};
  }

  Vec canvas_;
  int tolerance_;
  std::vector<Placement> patches_, nearby_;
  std::vector<std::int64_t> areas_ = std::vector<std::int64_t>(kSlots);
  std::int64_t area_ = 0;
};

}  // namespace tx
