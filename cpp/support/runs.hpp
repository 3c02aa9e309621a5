// Scans along rows that mostly hold long runs, a vector's worth at a time.
#pragma once

#include "support/grid.hpp"

namespace tx {

// The first i from `from` up to `to` at which differs(i) is not zero, or else `to`.
template <class I, class F>
I first_nonzero(I from, I to, F differs) {
  constexpr I kStretch = 32;
  if (from < to && differs(from)) return from;
  for (; to - from >= kStretch; from += kStretch) {
    decltype(differs(from)) any = 0;
#pragma GCC unroll 1
    for (I i = 0; i < kStretch; ++i) any |= differs(from + i);
    if (any) break;
  }
  while (from < to && !differs(from)) ++from;
  return from;
}

// Calls f(i) for each such i.
template <class I, class F, class G>
void each_nonzero(I from, I to, F differs, G f) {
  for (; (from = first_nonzero(from, to, differs)) < to; ++from) f(from);
}

// How many i below `count` pass the test. Tallies of one byte fill a vector best.
template <class F>
Index count_if(Index count, F test) {
  constexpr Index kStretch = 240;
  Index total = 0;
  for (Index start = 0; start < count; start += kStretch) {
    std::uint8_t tally = 0;
    for (Index i = start, end = std::min(start + kStretch, count); i < end; ++i) tally += test(i);
    total += tally;
  }
  return total;
}

// Where the run that starts at source[start] ends. Its cells are consecutive in the atlas, or all
// have no source.
inline int end_of_run(const std::int32_t* source, int start, int count) {
  if (source[start] < 0)
    return first_nonzero(start + 1, count, [=](int x) { return ~std::uint32_t(source[x]) >> 31; });
  return first_nonzero(start + 1, count, [=](int x) {
    return (std::uint32_t(source[x]) - std::uint32_t(source[x - 1]) - 1) |
           std::uint32_t(source[x]) >> 31;
  });
}

}  // namespace tx
