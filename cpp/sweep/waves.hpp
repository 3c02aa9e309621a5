// Groups an ordered list of patches into waves that can be placed at the same time.
#pragma once

#include <vector>

#include "support/grid.hpp"

namespace tx {

// Each window's wave is one past the last wave of the earlier windows that it overlaps or touches.
std::vector<std::int32_t> assign_waves(const std::vector<Box>& windows, Vec shape, Wrap wrap);

}  // namespace tx
