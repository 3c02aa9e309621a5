// Means over blocks, which reduce a grid for analysis.
#pragma once

#include <vector>

#include "support/grid.hpp"

namespace tx {

// `steps` lead from a cell of `grid` to the next on each axis, so it may be part of a larger array.
// A cell's channels are adjacent. Means are taken along one axis after another.
template <class T>
void block_means(const T* grid, std::array<Index, kAxes> steps, Vec block, View<float> out) {
  // Rows are summed whole, with whatever lies between their cells, which suits vector loops.
  const Index width = (Index{out.shape[2]} * block[2] - 1) * steps[2] + out.channels;
  std::vector<float> rows(width), layers(block[0] > 1 ? width : 0);
  std::vector<std::uint16_t> narrow;
  const auto add = [width](const auto* from, std::vector<float>& to) {
    for (Index i = 0; i < width; ++i) to[i] = float(to[i] + from[i]);
  };
  const auto divide = [](std::vector<float>& sums, int count) {
    for (float& sum : sums) sum /= float(count);
  };
  each_row(whole(out.shape), [&](Vec p) {
    const T* first = grid + p[0] * block[0] * steps[0] + p[1] * block[1] * steps[1];
    if (volume(block) == 1 && steps[2] == out.channels)
      return void(std::transform(first, first + width, out.at(p), [](T v) { return float(v); }));
    std::fill(rows.begin(), rows.end(), 0.0f);
    int y = 0;
    // Bytes add up quicker as whole numbers, and to the same sum.
    if (sizeof(T) == 1 && block[0] == 1 && block[1] <= 256) {
      narrow.assign(width, 0);
      for (std::uint16_t* __restrict sums = narrow.data(); y < block[1]; ++y)
        for (Index i = 0, at = y * steps[1]; i < width; ++i)
          sums[i] += std::uint16_t(first[at + i]);
      add(narrow.data(), rows);
    }
    for (; y < block[1]; ++y) {
      if (block[0] == 1) {
        add(first + y * steps[1], rows);
        continue;
      }
      std::fill(layers.begin(), layers.end(), 0.0f);
      for (int z = 0; z < block[0]; ++z) add(first + z * steps[0] + y * steps[1], layers);
      divide(layers, block[0]);
      add(layers.data(), rows);
    }
    divide(rows, block[1]);
    float* mean = out.at(p);
    for (Index x = 0; x < out.shape[2]; ++x) {
      for (int c = 0; c < out.channels; ++c) {
        float sum = 0;
        for (int i = 0; i < block[2]; ++i) sum += rows[(x * block[2] + i) * steps[2] + c];
        *mean++ = sum / float(block[2]);
      }
    }
  });
}

}  // namespace tx
