// PNG's row filters, which predict each byte from its neighbors so that the rest deflates well.
#pragma once

#include "support/grid.hpp"

namespace tx {

// Filters each of the `count` rows after the first, which only serves as the one above. A row of
// `out` is its filter's number, then its `width` residues.
void filter_png_rows(const std::uint8_t* rows, Index count, Index width, int pixel_bytes,
                     std::uint8_t* out);

}  // namespace tx
