// How often each part of the atlas has been copied, so that the search can prefer the rest.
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

  Index blocks() const { return volume(shape_); }

  void add(std::int32_t source, int count) {
    if (source < 0) return;
    counts_[flat(shape_, block_of(unflat(atlas_, source)))] += count;
    total_ += count;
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
  Vec block_of(Vec p) const { return {{p[0] >> shift_, p[1] >> shift_, p[2] >> shift_}}; }

  Vec atlas_;
  int shift_;
  Vec shape_;
  std::vector<std::int64_t> counts_;
  SummedArea<std::int64_t> table_;
  std::int64_t total_ = 0;
  double usable_blocks_, mean_ = 0;
};

}  // namespace tx
