#include "imaging/png_filter.hpp"

#include <limits>
#include <vector>

namespace tx {
namespace {

using Byte = std::uint8_t;

inline Byte lower(Byte a, Byte b) { return a < b ? a : b; }
inline Byte gap(Byte a, Byte b) { return Byte((a > b ? a : b) - lower(a, b)); }
inline Byte mask(bool condition) { return Byte(-Byte(condition)); }
inline Byte choose(Byte where, Byte a, Byte b) { return Byte((a & where) | (b & ~where)); }

// Paeth's predictor, in bytes. A corner that lies beyond both neighbors can never be the nearest.
// Masks stand in for branches, so that its loop is vectorized.
inline Byte paeth(Byte left, Byte above, Byte corner) {
  const Byte to_left = gap(above, corner), to_above = gap(left, corner);
  const Byte is_between = mask(above >= corner) ^ mask(left >= corner);
  const Byte to_corner = Byte(gap(to_left, to_above) | ~is_between);
  const Byte side = choose(mask(to_left <= to_above), left, above);
  return choose(mask(lower(to_left, to_above) <= to_corner), side, corner);
}

// The sum of the residues' sizes, as signed bytes.
Index total_size(const Byte* residues, Index count) {
  constexpr Index kRun = 256;  // the most whose sum fits 16 bits
  Index total = 0;
  for (Index start = 0; start < count; start += kRun) {
    std::uint16_t sum = 0;
    for (Index i = start, end = std::min(start + kRun, count); i < end; ++i)
      sum += std::min(residues[i], Byte(-residues[i]));
    total += sum;
  }
  return total;
}

}  // namespace

void filter_png_rows(const Byte* rows, Index count, Index width, int pixel_bytes, Byte* out) {
  require(pixel_bytes >= 1 && pixel_bytes <= width, "a pixel must fit in a row");
  std::vector<Byte> tried(width);
  for (Index y = 0; y < count; ++y, out += width + 1) {
    const Byte *above = rows + y * width, *row = above + width;
    Index least = std::numeric_limits<Index>::max();
    const auto attempt = [&, width, pixel_bytes](Byte number, auto predict) {
      Byte* __restrict residues = tried.data();
      const Byte *own = row, *up = above;
      const Index end = width, back = pixel_bytes;
      for (Index i = 0; i < back; ++i) residues[i] = Byte(own[i] - predict(0, up[i], 0));
      for (Index i = back; i < end; ++i)
        residues[i] = Byte(own[i] - predict(own[i - back], up[i], up[i - back]));
      const Index size = total_size(residues, width);
      if (size >= least) return;
      least = size, out[0] = number;
      std::copy_n(residues, width, out + 1);
    };
    attempt(0, [](Byte, Byte, Byte) { return 0; });
    attempt(1, [](Byte left, Byte, Byte) { return left; });
    attempt(2, [](Byte, Byte up, Byte) { return up; });
    attempt(3, [](Byte left, Byte up, Byte) { return (left + up) >> 1; });
    attempt(4, [](Byte left, Byte up, Byte corner) { return paeth(left, up, corner); });
  }
}

}  // namespace tx
