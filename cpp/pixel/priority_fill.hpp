// Fills a hole a patch at a time, first where a strong edge runs into it.
// Criminisi, Pérez and Toyama, "Region Filling and Object Removal by Exemplar-Based Image
// Inpainting".
#pragma once

#include "pixel/pixel_pass.hpp"

namespace tx {

// The cells of `source` that are negative are filled, if they connect to a known one. A patch is as
// large as the search's stencil. The first `colors` channels give the isophotes. Returns the number
// of patches.
Index fill_by_priority(const NeighborhoodSearch& search, std::int32_t* source,
                       const PassOutput& output, int colors, double tolerance, Random random);

}  // namespace tx
