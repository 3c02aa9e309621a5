// The search for offsets that fill a hole, and the cut between them.
#include "bindings/arrays.hpp"
#include "repair/label_cut.hpp"

namespace tx::bindings {
namespace {

using Mask = Array<std::uint8_t>;

py::tuple errors_of_offsets(const Mask& cells, const Mask& counts, const Mask& slack, int block,
                            const Mask& source, const Mask& usable,
                            const Array<std::int32_t>& anchors, const Array<float>& weights,
                            int workers) {
  const Bytes target = cells_of(cells), from = cells_of(source);
  const Evidence evidence{target, values_of(counts, target.shape), values_of(slack, target.shape),
                          block};
  const std::uint8_t* allowed = values_of(usable, from.shape);
  require(block >= 1 && block <= 8, "block must be from 1 to 8");
  require(anchors.ndim() == 2 && anchors.shape(1) == 2, "anchors must be (count, 2)");
  const py::ssize_t count = anchors.shape(0);
  require(weights.size() == count * volume(ceil_div(target.shape, Vec{{1, block, block}})),
          "weights must be (anchors, blocks)");
  const std::vector<py::ssize_t> shape{count, from.shape[0], from.shape[1], from.shape[2]};
  Array<float> sums(shape), met(shape);
  float *sum = sums.mutable_data(), *seen = met.mutable_data();
  unlocked([&] {
    offset_errors(evidence, from, allowed, anchors.data(), count, weights.data(), sum, seen,
                  workers);
  });
  return py::make_tuple(sums, met);
}

std::int64_t cut_labels(const Mask& cells, const Mask& slack, const Mask& trust, const Mask& source,
                        const Mask& usable, const std::optional<Array<std::uint16_t>>& prior,
                        Array<std::int32_t> offsets, Array<std::int32_t> labels,
                        const Array<std::int32_t>& moves, bool slide,
                        const std::vector<int>& reaches) {
  const Bytes target = cells_of(cells), from = cells_of(source);
  require(offsets.ndim() == 2 && offsets.shape(1) == kAxes && offsets.shape(0) < 1 << 24,
          "offsets must be (labels, 3)");
  require(moves.ndim() == 2 && moves.shape(1) == 5, "moves must be (count, 5)");
  require(!prior || prior->size() == offsets.shape(0) * target.cells(), "prior has the wrong size");
  values_of(labels, target.shape);
  LabelCut cut({target, values_of(slack, target.shape), values_of(trust, target.shape), from,
                values_of(usable, from.shape), prior ? prior->data() : nullptr,
                offsets.mutable_data(), int(offsets.shape(0)), labels.mutable_data()});
  const std::int32_t* move = moves.data();
  return unlocked([&, count = moves.shape(0)] {
    if (slide) cut.slide_all(true), cut.slide_all(false);
    for (py::ssize_t i = 0; i < count; ++i, move += 5)
      cut.expand(move[0], {{{0, move[1], move[2]}}, {{1, move[3], move[4]}}});
    for (const int reach : reaches) cut.expand_all(reach);
    return cut.energy();
  });
}

}  // namespace

void register_repair(py::module_& module) {
  using py::arg;
  module.def("offset_errors", errors_of_offsets);
  module.def("cut_labels", cut_labels, arg("cells"), arg("slack"), arg("trust"), arg("source"),
             arg("usable"), arg("prior"), arg("offsets").noconvert(), arg("labels").noconvert(),
             arg("moves"), arg("slide"), arg("reaches"));
}

}  // namespace tx::bindings
