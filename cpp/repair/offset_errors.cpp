#include "repair/offset_errors.hpp"

#include <vector>

#include "support/threads.hpp"

namespace tx {
namespace {

// One block's sums and counts, for each place of its corner from `block` before the source on.
struct Table {
  std::vector<std::uint16_t> sums, counts;
};

// The source as planes of bytes, then one that is all ones where usable, with a margin of zeros.
std::vector<std::uint8_t> planes_of(Bytes source, const std::uint8_t* usable, Vec padded,
                                    int margin) {
  std::vector<std::uint8_t> planes((kRepairChannels + 1) * volume(padded) + margin * padded[2] +
                                   margin);
  each_cell(whole(source.shape), [&](Vec p) {
    const Index at = flat(padded, p + Vec{{0, margin, margin}});
    for (int c = 0; c < kRepairChannels; ++c) planes[c * volume(padded) + at] = source.at(p)[c];
    planes[kRepairChannels * volume(padded) + at] = usable[flat(source.shape, p)] ? 255 : 0;
  });
  return planes;
}

}  // namespace

void offset_errors(const Evidence& evidence, Bytes source, const std::uint8_t* usable,
                   const std::int32_t* anchors, Index anchor_count, const float* weights,
                   float* sums, float* counts, int workers) {
  const int side = evidence.block;
  require(side >= 1 && side <= 8, "block must be from 1 to 8");
  require(evidence.cells.shape[0] == 1 && evidence.cells.channels == kRepairChannels &&
              source.channels == kRepairChannels,
          "the evidence must be one plane, and every cell four channels");
  const Vec unit{{1, side, side}}, margin{{0, side, side}}, padded = source.shape + margin;
  const Vec blocks = ceil_div(evidence.cells.shape, unit);
  const std::vector<std::uint8_t> planes = planes_of(source, usable, padded, side);

  const OffsetKernels& kernels = TX_CHOOSE_SIMD(offset_kernels);
  std::vector<Table> tables(volume(blocks));
  parallel_for(volume(blocks), workers, [&](Index b, int) {
    const Vec corner = unflat(blocks, b) * unit;
    each_cell(Box{corner, corner + unit} & whole(evidence.cells.shape), [&](Vec p) {
      const Index at = flat(evidence.cells.shape, p);
      if (!evidence.counts[at]) return;
      tables[b].sums.resize(volume(padded)), tables[b].counts.resize(volume(padded));
      kernels.add_cell(evidence.cells.at(at), evidence.slack[at], &planes[flat(padded, p - corner)],
                       volume(padded), tables[b].sums.data(), tables[b].counts.data());
    });
  });

  parallel_for(anchor_count, workers, [&](Index a, int) {
    const Vec anchor{{0, anchors[2 * a], anchors[2 * a + 1]}};
    require(whole(evidence.cells.shape).contains(anchor), "an anchor lies outside the evidence");
    float *sum = sums + a * source.cells(), *count = counts + a * source.cells();
    std::fill_n(sum, source.cells(), 0.0f), std::fill_n(count, source.cells(), 0.0f);
    for (Index b = 0; b < volume(blocks); ++b) {
      const float weight = weights[a * volume(blocks) + b];
      if (weight == 0 || tables[b].sums.empty()) continue;
      const Vec shift = unflat(blocks, b) * unit - anchor + margin;
      const Box rows = whole(source.shape) & (whole(padded) - shift);
      for (Vec p = rows.lo; !rows.empty() && p[0] < rows.hi[0]; ++p[0]) {
        const Index from = flat(padded, p + shift), to = flat(source.shape, p);
        const int height = rows.size()[1], width = rows.size()[2], step = source.shape[2];
        kernels.add_rows(&tables[b].sums[from], padded[2], weight, height, width, sum + to, step);
        kernels.add_rows(&tables[b].counts[from], padded[2], weight, height, width, count + to,
                         step);
      }
    }
  });
}

}  // namespace tx
