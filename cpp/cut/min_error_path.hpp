// The minimum-error boundary of Efros and Freeman, "Image Quilting for Texture Synthesis and
// Transfer", by dynamic programming.
#pragma once

#include "cut/grid_problem.hpp"

namespace tx {

// Decides the free cells of a flat grid. Along each side of `window` that has a strip of free
// cells, the cells outside the path of least squared distance take the sink's side.
void cut_along_paths(Vec shape, Box window, const std::uint16_t* distances, Side* side);

}  // namespace tx
