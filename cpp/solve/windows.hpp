// The two steps of texture optimization, on overlapping windows of the output.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 5.1.
#pragma once

#include <vector>

#include "support/grid.hpp"

namespace tx {

struct Windows {
  View<const float> falloff;  // a window's shape, and the weight of each of its cells
  Index count;
  const std::int32_t* corners;  // three coordinates each; a window wraps around the output's ends

  Vec corner(Index w) const { return {{corners[3 * w], corners[3 * w + 1], corners[3 * w + 2]}}; }
};

// Sums each window's match, the exemplar's cells from a flat corner, times its weight.
template <class T>
void vote(View<const T> exemplar, const Windows& windows, const std::int32_t* matches,
          const float* weights, View<T> sums, int workers);

// Copies the cells that lie at `taps` from each corner, around the ends of the grid.
void read_taps(View<const float> cells, const std::vector<Vec>& corners,
               const std::vector<Vec>& taps, float* out, int workers);

struct WindowSearch {
  View<const float> exemplar;
  // For each corner in the exemplar, a factor on its error; not positive if it may not be used.
  const float* bias;
  // Null, or `terms` numbers for each corner and for each window. A match pays their dot product
  // beside its mean squared error.
  const float *exemplar_terms, *window_terms;
  int terms;
  const std::int32_t* candidates;  // `tries` rows of a flat corner a window; negative for none
  int tries;
  int slides;  // how many times the best may then move by one cell
};

// Gives each window its best match, or -1, and that match's weighted mean squared error. `known`
// is null, or marks the output's cells that count.
void match_windows(const WindowSearch& search, const Windows& windows, View<const float> output,
                   const std::uint8_t* known, std::int32_t* matches, float* errors, int workers);

}  // namespace tx
