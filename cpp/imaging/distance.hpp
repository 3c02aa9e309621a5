// Distance transforms along the axes.
// Rosenfeld and Pfaltz, "Sequential Operations in Digital Picture Processing".
#pragma once

#include "support/grid.hpp"

namespace tx {

// Lowers each value to the least, over all cells, of their value plus `slope` for each step away.
template <class T>
void limit_slope(T* values, Vec shape, T slope) {
  for (int k = 0; k < kAxes; ++k) {
    const Index step = stride(shape, k), span = step * shape[k];
    for (T* line = values; line != values + volume(shape); line += span) {
      for (Index i = step; i < span; ++i) line[i] = std::min<T>(line[i], line[i - step] + slope);
      for (Index i = span - step; i-- > 0;) line[i] = std::min<T>(line[i], line[i + step] + slope);
    }
  }
}

}  // namespace tx
