#include "bindings/arrays.hpp"
#include "cut/grid_cut.hpp"
#include "cut/min_cut.hpp"

namespace tx::bindings {
namespace {

using Whole = Array<std::int64_t>;
using Cut = std::pair<std::int64_t, Array<std::uint8_t>>;

Cut cut_graph(const Whole& ends, const Whole& capacities, const Whole& excess) {
  require(ends.size() % 2 == 0 && capacities.size() == ends.size(), "edges come in pairs");
  Array<std::uint8_t> labels(excess.size());
  std::uint8_t* out = labels.mutable_data();
  std::int64_t flow;
  {
    const py::gil_scoped_release released;
    flow =
        min_cut(excess.size(), ends.size() / 2, ends.data(), capacities.data(), excess.data(), out);
  }
  return {flow, labels};
}

Cut cut_grid(const std::array<Whole, kAxes>& weights, const Whole& excess, bool exact) {
  const Vec shape = shape_of(excess, false);
  std::array<const std::int64_t*, kAxes> data;
  for (int k = 0; k < kAxes; ++k) {
    require(weights[k].size() == volume(shape) / shape[k] * (shape[k] - 1),
            "weights[k] must be one shorter on axis k");
    data[k] = weights[k].data();
  }
  Array<std::uint8_t> labels = new_grid<std::uint8_t>(shape);
  std::uint8_t* out = labels.mutable_data();
  std::int64_t energy;
  {
    const py::gil_scoped_release released;
    energy = grid_cut(shape, data, excess.data(), exact, out);
  }
  return {energy, labels};
}

}  // namespace

void register_cut(py::module_& module) {
  module.def("min_cut", cut_graph);
  module.def("grid_cut", cut_grid);
}

}  // namespace tx::bindings
