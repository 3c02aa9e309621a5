// Groups an ordered list of patches into waves that can be placed at the same time.
#pragma once

#include <vector>

#include "patch/canvas.hpp"

namespace tx {

// Each window's wave is one past the last wave of the earlier windows that it overlaps or touches.
std::vector<std::int32_t> assign_waves(const std::vector<Box>& windows, Vec shape, Wrap wrap);

enum Turn : std::uint8_t { kWait = 0, kGo = 1, kNeedless = 2 };

// Picks the next wave of growing patches from the head of their list. A patch goes once the front
// has reached its cover, so the output grows as one piece; it is needless if its cover is full.
std::vector<Turn> next_wave(const std::vector<Box>& windows, const std::vector<Box>& covers,
                            const Canvas& canvas);

}  // namespace tx
