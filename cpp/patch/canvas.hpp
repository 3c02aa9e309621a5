// The output while it is being made: for each cell, the atlas cell that it copies.
#pragma once

#include "cut/seam_graph.hpp"

namespace tx {

// Pixel constraints.
enum Pin : std::uint8_t { kUnpinned = 0, kKeepOld = 1, kTakeNew = 2 };

struct Canvas {
  View<std::int32_t> source;
  const std::uint8_t* pins = nullptr;
  Wrap wrap{};
  // Null, or what a search should match where the canvas is empty. From the channel `first_guide`
  // on, it is matched everywhere.
  const std::uint8_t* wanted = nullptr;
  int first_guide = 0;

  // Calls f(p, cell, count) for each run of the box that is contiguous on the canvas. Positions may
  // lie past an axis that wraps; those past any other axis are skipped.
  template <class F>
  void each_run(const Box& box, F f) const {
    const Vec shape = source.shape;
    each_row(box, [&](Vec p) {
      const int z = locate(p[0], shape[0], wrap[0]), y = locate(p[1], shape[1], wrap[1]);
      if (z < 0 || y < 0) return;
      const int end = wrap[2] ? box.hi[2] : std::min(box.hi[2], shape[2]);
      if (!wrap[2]) p[2] = std::max(p[2], 0);
      while (p[2] < end) {
        const int x = floor_mod(p[2], shape[2]), count = std::min(end - p[2], shape[2] - x);
        f(p, flat(shape, {{z, y, x}}), count);
        p[2] += count;
      }
    });
  }

  bool is_full(Box box) const;

  // The smallest box around the empty cells of `box`.
  Box bound_empty_cells(Box box, const Sharing& sharing) const;

  // Copies `frame` out. Only cells in `window` may change, and those in `forced` must.
  void gather(const SeamCost& cost, Box frame, Box window, Box forced, Overlap& out,
              const Sharing& sharing) const;
  // The sources and the rules of one slab of it.
  void gather_slab(Box slab, Box frame, Box window, Box forced, Overlap& out) const;

  // Adds the cost of each seam edge, raised to `power` (1 or 2), to the block that holds it.
  void sum_seams(const SeamCost& cost, Vec block, int power, std::int64_t* sums, int workers) const;
};

}  // namespace tx
