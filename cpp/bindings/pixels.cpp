#include "bindings/arrays.hpp"
#include "pixel/growth.hpp"
#include "pixel/priority_fill.hpp"

namespace tx::bindings {
namespace {

using ByteArray = Array<std::uint8_t>;
using Ints = Array<std::int32_t>;
using Floats = Array<float>;

Bytes optional_cells(const std::optional<ByteArray>& array) {
  return array ? cells_of(*array) : Bytes{};
}

Bytes stencil_of(const std::optional<ByteArray>& array) {
  return array ? Bytes{array->data(), shape_of(*array, false), 1} : Bytes{};
}

std::unique_ptr<NeighborhoodSearch> make_search(
    const ByteArray& level, const std::optional<ByteArray>& parent,
    const std::optional<ByteArray>& stencil, const std::optional<ByteArray>& parent_stencil,
    const ByteArray& allowed, int channels, Index leaves, const TreeSettings& tree, int tree_radius,
    bool coherent, double coherence, bool thorough, Index max_indexed, int tree_spacing,
    int workers) {
  const LevelPair exemplar{cells_of(level), optional_cells(parent)};
  const LevelPair stencils{stencil_of(stencil), stencil_of(parent_stencil)};
  const std::uint8_t* mask = values_of(allowed, exemplar[0].shape);
  const py::gil_scoped_release released;
  return std::make_unique<NeighborhoodSearch>(
      exemplar, stencils, mask,
      NeighborhoodSettings{channels, leaves, tree, tree_radius, coherent, coherence, thorough,
                           max_indexed, tree_spacing},
      workers);
}

PassOutput output_of(ByteArray& colors, const std::optional<ByteArray>& parent, Wrap wrap,
                     Floats& errors, int written) {
  const Bytes cells = cells_of(colors);
  require(errors.size() == 2 * cells.cells(), "errors must hold two values for each cell");
  require(written >= 0 && written <= cells.channels, "written is out of range");
  return {{colors.mutable_data(), cells.shape, cells.channels},
          optional_cells(parent),
          wrap,
          errors.mutable_data(),
          written};
}

// `matches` and `weights` hold one grid for each search, and `bias` one for the exemplar they
// share.
Index pixel_pass(const std::vector<const NeighborhoodSearch*>& searches, Ints matches,
                 const std::optional<Floats>& weights, const std::optional<Floats>& bias,
                 ByteArray colors, const std::optional<ByteArray>& parent, Wrap wrap, Floats errors,
                 int written, const Ints& order, const std::vector<Index>& group_ends,
                 bool from_copy, std::uint64_t seed, int workers) {
  const PassOutput output = output_of(colors, parent, wrap, errors, written);
  const Index cells = output.colors.cells();
  require(matches.size() == Index(searches.size()) * cells &&
              (!weights || weights->size() == matches.size()),
          "each search needs a grid of matches and of weights");
  for (const Index end : group_ends)
    require(end >= 0 && end <= order.size(), "a group is out of range");
  std::vector<PassSource> sources;
  for (const NeighborhoodSearch* search : searches) {
    require(search != nullptr, "a search is missing");
    const Index start = Index(sources.size()) * cells;
    sources.push_back({search, matches.mutable_data() + start,
                       weights ? weights->data() + start : nullptr,
                       values_of(bias, search->shape())});
  }
  const py::gil_scoped_release released;
  return run_pass(sources, output, {order.data(), group_ends, from_copy}, Random(seed), workers);
}

Index priority_fill(const NeighborhoodSearch& search, Ints source, ByteArray colors, Floats errors,
                    int written, int color_channels, double tolerance, std::uint64_t seed) {
  const PassOutput output = output_of(colors, {}, Wrap{}, errors, written);
  require(shape_of(source, false) == output.colors.shape, "two arrays differ in shape");
  std::int32_t* cells = source.mutable_data();
  const py::gil_scoped_release released;
  return fill_by_priority(search, cells, output, color_channels, tolerance, Random(seed));
}

// Keeps alive the arrays that the growth borrows.
class BoundGrowth {
 public:
  BoundGrowth(const NeighborhoodSearch& search, Ints source, ByteArray colors, Wrap wrap,
              Floats errors, int written, double tolerance, std::uint64_t seed, int workers)
      : arrays_(py::make_tuple(source, colors, errors)) {
    const PassOutput output = output_of(colors, {}, wrap, errors, written);
    require(shape_of(source, false) == output.colors.shape, "two arrays differ in shape");
    growth_.emplace(search, source.mutable_data(), output, tolerance, seed, workers);
  }

  std::tuple<Index, Index, double> grow_ring(double threshold) {
    const py::gil_scoped_release released;
    const Ring ring = growth_->grow_ring(threshold);
    return {ring.filled, ring.deferred, ring.error};
  }

 private:
  py::tuple arrays_;
  std::optional<Growth> growth_;
};

}  // namespace

void register_pixels(py::module_& module) {
  using py::arg;
  py::class_<NeighborhoodSearch>(module, "NeighborhoodSearch").def(py::init(&make_search));
  module.def("pixel_pass", pixel_pass, arg("searches"), arg("matches").noconvert(), arg("weights"),
             arg("bias"), arg("colors").noconvert(), arg("parent"), arg("wrap"),
             arg("errors").noconvert(), arg("written"), arg("order"), arg("group_ends"),
             arg("from_copy"), arg("seed"), arg("workers"));
  module.def("priority_fill", priority_fill, arg("search"), arg("source").noconvert(),
             arg("colors").noconvert(), arg("errors").noconvert(), arg("written"),
             arg("color_channels"), arg("tolerance"), arg("seed"));
  py::class_<BoundGrowth>(module, "Growth")
      .def(py::init<const NeighborhoodSearch&, Ints, ByteArray, Wrap, Floats, int, double,
                    std::uint64_t, int>(),
           py::keep_alive<1, 2>(), arg("search"), arg("source").noconvert(),
           arg("colors").noconvert(), arg("wrap"), arg("errors").noconvert(), arg("written"),
           arg("tolerance"), arg("seed"), arg("workers"))
      .def("grow_ring", &BoundGrowth::grow_ring);
}

}  // namespace tx::bindings
