// Applies a source map to an atlas, with the patches feathered into each other across seams.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4.
#pragma once

#include "patch/canvas.hpp"

namespace tx {

struct Feather {
  double sigma = 0;                      // zero copies without blending
  const std::uint8_t* usable = nullptr;  // for each atlas cell: whether it may be blended in
  const std::uint8_t* frozen = nullptr;  // null, or for each output cell: whether to only copy it
  bool alpha = false;                    // the last channel weighs the others
};

// Cells away from seams are exact copies, and cells with no source are zero.
template <class T>
void render(View<const T> atlas, const Canvas& canvas, const Feather& feather, T* out, int workers);

}  // namespace tx
