// How often each part of the atlas has been copied, and each shift between neighboring patches has
// been taken, so that the search can prefer the rest.
#pragma once

#include <vector>

#include "match/summed_area.hpp"

namespace tx {

// Counts the output's cells on a lattice of spacing 2^shift, in atlas blocks of the same size.
class Usage {
 public:
  Usage(Vec atlas, int shift, Index usable_cells)
      : atlas_(atlas), shift_(shift), shape_(block_of(atlas - splat(1)) + splat(1)) {
    counts_.resize(volume(shape_));
    usable_blocks_ = double(usable_cells) * double(volume(shape_)) / double(volume(atlas));
    update();
  }

  int spacing() const { return 1 << shift_; }

  void add(std::int32_t source, int count) {
    if (source < 0) return;
    counts_[flat(shape_, block_of(unflat(atlas_, source)))] += count;
    total_ += count;
  }

  // Records a patch by its shifts from the patches around it.
  void add_patch(const std::vector<Vec>& shifts) {
    ++patches_;
    // A coarse match is up to half a block off, so each shift marks the blocks on both sides.
    for (const Vec& shift : shifts)
      for (const Vec& lo : {block_of(shift), block_of(Vec{} - shift)})
        each_cell(Box{lo, lo + min(atlas_, splat(2))}, [&](Vec p) { ++shifts_[slot(p)]; });
  }

  // The share of patches that lie at about this shift from a neighbor.
  double familiarity(Vec shift) const {
    return shifts_[slot(block_of(shift + splat(spacing() / 2)))] / (double(patches_) + kFewPatches);
  }

  // Makes what was added visible to `excess`.
  void update() {
    table_.build(shape_, [&](Index i) { return counts_[i]; });
    mean_ = double(total_) / usable_blocks_;
  }

  // How far the box's use is above the atlas's mean, as a share of one more than that mean.
  double excess(Box box) const {
    const Box blocks =
        Box{block_of(box.lo), block_of(box.hi - splat(1)) + splat(1)} & whole(shape_);
    if (blocks.empty()) return 0;
    return (double(table_.sum(blocks)) / double(volume(blocks.size())) - mean_) / (mean_ + 1);
  }

 private:
  // Shifts share slots of a small table; a collision only misjudges one of them a little.
  static constexpr std::uint32_t kSlots = 1 << 16;
  // Keeps the first few patches from making a shift look common.
  static constexpr double kFewPatches = 8;

  static std::uint32_t slot(Vec p) {
    return (std::uint32_t(p[0]) * 40507u + std::uint32_t(p[1]) * 251u + std::uint32_t(p[2])) %
           kSlots;
  }
  Vec block_of(Vec p) const { return {{p[0] >> shift_, p[1] >> shift_, p[2] >> shift_}}; }

  Vec atlas_;
  int shift_;
  Vec shape_;
  std::vector<std::int64_t> counts_;
  SummedArea<std::int64_t> table_;
  std::vector<std::int32_t> shifts_ = std::vector<std::int32_t>(kSlots);
  std::int64_t total_ = 0, patches_ = 0;
  double usable_blocks_, mean_ = 0;
};

}  // namespace tx
