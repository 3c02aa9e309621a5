// The inner loop of correction: the best source for one cell.
#pragma once

#include "endless/plane.hpp"
#include "support/simd.hpp"

namespace tx {

constexpr int kSide = 2 * kReach + 1;

// What is the same for every cell of a level.
struct Choice {
  const Layer& layer;
  const SimilarTable& table;
  int height, width;  // of the exemplar
  int size;           // of a cell, in pixels
  int jump_cost;
};

struct ChoiceKernels {
  // Tries each proposal, and the places that look like it. The first of the best wins. `colors`
  // points at the cell, in rows of this many.
  Source (*best_source)(const Choice& choice, std::array<Source, 9> proposals,
                        const std::uint8_t* colors, Index columns);
};

TX_DECLARE_SIMD(ChoiceKernels, choice_kernels)

}  // namespace tx
