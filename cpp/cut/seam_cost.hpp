// What it costs for two neighboring cells to come from different places in the atlas.
// Kwatra, "Example-based Rendering of Textural Phenomena", eq. 1 and 5.
#pragma once

#include "match/bytes.hpp"
#include "support/buffer.hpp"

namespace tx {

// The atlas has a border of one cell that is never copied, so every source cell has neighbors.
class SeamCost {
 public:
  SeamCost(Bytes atlas, EdgeCost edge_cost)
      : kernels_(TX_CHOOSE_SIMD(byte_kernels)), atlas_(atlas), edge_cost_(edge_cost) {
    require(atlas.channels <= kMaxChannels, "the atlas has too many channels");
    require(edge_cost.floor >= 0 && edge_cost.floor < (1 << 20),
            "the gradient floor is out of range");
    require(edge_cost.convexity >= 0 && edge_cost.convexity <= 1, "convexity is out of range");
    for (int k = 0; k < kAxes; ++k) {
      if (atlas.shape[k] == 1) continue;
      margin_ = std::max(margin_, step(k));
      gradient_[k].resize(atlas.cells(), 0);
      kernels_.distances(atlas.data, atlas.at(step(k)), atlas.cells() - step(k), atlas.channels,
                         gradient_[k].data());
    }
  }

  // The cost between a cell copied from `first` and the next along `axis`, copied from `second`.
  int between(Index first, Index second, int axis) const {
    const Index a = first, b = second - step(axis);
    return edge_weight(distance(a, b) + distance(a + step(axis), second),
                       gradient_[axis][a] + gradient_[axis][b], edge_cost_);
  }

  // Whether reading the cell's neighbors stays inside the atlas.
  bool is_interior(Index cell) const { return cell >= margin_ && cell < atlas_.cells() - margin_; }

  Index step(int axis) const { return stride(atlas_.shape, axis); }
  // The distance from each cell to the next along the axis.
  const std::uint16_t* gradient(int axis) const { return gradient_[axis].data(); }
  const ByteKernels& kernels() const { return kernels_; }
  Bytes atlas() const { return atlas_; }
  EdgeCost edge_cost() const { return edge_cost_; }

 private:
  int distance(Index a, Index b) const {
    const std::uint8_t *x = atlas_.at(a), *y = atlas_.at(b);
    int sum = 0;
    for (int c = 0; c < atlas_.channels; ++c) sum += (x[c] - y[c]) * (x[c] - y[c]);
    return quarter_length(sum);
  }

  const ByteKernels& kernels_;
  Bytes atlas_;
  EdgeCost edge_cost_;
  Index margin_ = 0;
  Buffer<std::uint16_t> gradient_[kAxes];
};

}  // namespace tx
