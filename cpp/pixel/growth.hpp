// Grows a texture outward from what is known, a ring of cells at a time.
// Efros and Leung, "Texture Synthesis by Non-parametric Sampling".
#pragma once

#include "pixel/pixel_pass.hpp"

namespace tx {

struct Ring {
  Index filled = 0, deferred = 0;
  double error = 0;  // summed over the filled cells
};

class Growth {
 public:
  // Borrows its arguments. The cells of `source` that are negative are to be filled.
  Growth(const NeighborhoodSearch& search, std::int32_t* source, PassOutput output,
         double tolerance, std::uint64_t seed, int workers);

  // Tries each cell that touches a known one, those with the most known neighbors first. A cell
  // whose pick has an error over `threshold` waits.
  Ring grow_ring(double threshold);

 private:
  struct Waiting {
    std::int32_t cell;
    std::int32_t known = 0, known_at_try = -1;  // neighbors in its window
    Candidate pick;                             // from the last try
  };

  template <class F>
  void each_near(Index cell, Vec radius, F f) const;
  void enlist_around(Index cell);
  std::vector<std::vector<std::int32_t>> order_in_waves();
  void try_cell(Waiting& waiting, double threshold, NeighborhoodSearch::Scratch& scratch) const;

  const NeighborhoodSearch& search_;
  std::int32_t* source_;
  PassOutput output_;
  double tolerance_;
  Random random_;
  std::vector<NeighborhoodSearch::Scratch> scratch_;
  std::vector<Waiting> front_;
  // For each cell: 0 before it joins the front, then 1, plus its wave while waves are planned.
  std::vector<std::int32_t> marks_;
};

}  // namespace tx
