#include "match/pyramid.hpp"

namespace tx {

void Pyramid::build(Level finest, int count, const Sharing& sharing) {
  const ByteKernels& kernels = TX_CHOOSE_SIMD(byte_kernels);
  const int channels = finest.cells.channels;
  levels_.assign(1, finest);
  cells_.resize(count);
  known_.resize(count);
  for (int i = 0; i < count; ++i) {
    const Level fine = levels_.back();
    const Vec from = fine.cells.shape, shape = ceil_div(from, splat(2));
    cells_[i].resize(volume(shape) * channels);
    known_[i].assign(volume(shape), 1);
    const auto halve_row = [&](Vec p) {
      const Index to = flat(shape, p);
      std::uint8_t* known = &known_[i][to];
      const std::uint8_t* rows[4];
      for (int r = 0; r < 4; ++r) {
        const Index row = flat(from, min(p + p + Vec{{r >> 1, r & 1, 0}}, from - splat(1)));
        rows[r] = fine.cells.at(row);
        if (r >= 2 && from[0] == 1) continue;
        const std::uint8_t* below = fine.known + row;
        for (int x = 0, n = from[2] / 2; x < n; ++x) known[x] &= below[2 * x] & below[2 * x + 1];
        known[shape[2] - 1] &= below[from[2] - 1];
      }
      kernels.halve(rows, from[2], channels, &cells_[i][to * channels]);
    };
    Slabs(whole(from), sharing).each([&](Box slab, Index) {
      each_row(Box{floor_div(slab.lo, splat(2)), ceil_div(slab.hi, splat(2))}, halve_row);
    });
    levels_.push_back({{cells_[i].data(), shape, channels}, known_[i].data()});
  }
}

}  // namespace tx
