#include "bindings/arrays.hpp"
#include "patch/patch_sweep.hpp"
#include "patch/waves.hpp"

namespace tx::bindings {
namespace {

using ByteArray = Array<std::uint8_t>;
using Ints = Array<std::int32_t>;

// Boxes come as (count, 2, 3): the low and the high corner of each.
std::vector<Box> boxes_of(const Ints& array) {
  require(array.ndim() == 3 && array.shape(1) == 2 && array.shape(2) == kAxes,
          "boxes must have the shape (count, 2, 3)");
  std::vector<Box> boxes;
  boxes.reserve(array.shape(0));
  for (const int *at = array.data(), *end = at + array.size(); at != end; at += 2 * kAxes) {
    const Box& box = boxes.emplace_back(Box{to_vec(at), to_vec(at + kAxes)});
    const Vec size = box.size();
    require(double(size[0]) * size[1] * size[2] < 1e12, "a box is too large");
  }
  return boxes;
}

// Keeps alive the arrays that the sweep borrows.
using Phases = Array<std::uint16_t>;

class BoundSweep {
 public:
  BoundSweep(ByteArray atlas, ByteArray usable, std::optional<Phases> phases, Ints source,
             std::optional<ByteArray> pins, std::optional<ByteArray> wanted, int first_guide,
             Wrap wrap, const SweepSettings& settings, int workers)
      : arrays_(py::make_tuple(atlas, usable, phases, source, pins, wanted)),
        shape_(shape_of(source, false)) {
    const Bytes cells = cells_of(atlas);
    require(!phases || (cells_of(*phases).shape == cells.shape && phases->shape(kAxes) == 2),
            "phases must hold two values for each atlas cell");
    require(!wanted || (cells_of(*wanted).shape == shape_ && first_guide >= 0 &&
                        wanted->shape(kAxes) == cells.channels),
            "wanted must hold the atlas's channels for each cell of the output");
    const Canvas canvas{{source.mutable_data(), shape_, 1},
                        values_of(pins, shape_),
                        wrap,
                        wanted ? wanted->data() : nullptr,
                        first_guide};
    const std::uint8_t* mask = values_of(usable, cells.shape);
    const py::gil_scoped_release released;
    sweep_.emplace(cells, mask, phases ? phases->data() : nullptr, canvas, settings, workers);
  }

  Array<std::int64_t> place(const Ints& windows, const Ints& covers, const Ints& forced,
                            const Ints& sources, Goal goal) {
    const std::vector<Box> boxes[] = {boxes_of(windows), boxes_of(covers), boxes_of(forced),
                                      boxes_of(sources)};
    const std::size_t count = boxes[0].size();
    for (const auto& list : boxes) require(list.size() == count, "the lists differ in length");
    std::vector<Request> wave;
    for (std::size_t i = 0; i < count; ++i)
      wave.push_back({boxes[0][i], boxes[1][i], boxes[2][i], boxes[3][i]});
    Array<std::int64_t> table({py::ssize_t(count), py::ssize_t(3)});
    std::int64_t* out = table.mutable_data();
    {
      const py::gil_scoped_release released;
      for (const Outcome& outcome : sweep_->place(wave, goal))
        for (const std::int64_t value : {outcome.pasted, outcome.cut, outcome.replaced})
          *out++ = value;
    }
    return table;
  }

  ByteArray turns(const Ints& windows, const Ints& covers) const {
    const std::vector<Turn> turns =
        next_wave(boxes_of(windows), boxes_of(covers), sweep_->canvas());
    return ByteArray(py::ssize_t(turns.size()),
                     reinterpret_cast<const std::uint8_t*>(turns.data()));
  }

  std::map<std::string, Index> work() const {
    const auto [cut_nodes, transforms, distances] = sweep_->work();
    return {{"cut_nodes", cut_nodes}, {"transforms", transforms}, {"distances", distances}};
  }

  Array<std::int64_t> sum_seams(Triple block_size, int power) const {
    const Vec block = to_vec(block_size.data());
    require(min(block, splat(1)) == splat(1), "a block must not be empty");
    Array<std::int64_t> sums = new_grid<std::int64_t>(ceil_div(shape_, block));
    std::int64_t* out = sums.mutable_data();
    std::fill_n(out, sums.size(), 0);
    {
      const py::gil_scoped_release released;
      sweep_->sum_seams(block, power, out);
    }
    return sums;
  }

 private:
  py::tuple arrays_;
  Vec shape_;
  std::optional<PatchSweep> sweep_;
};

// Each wave's frequency and stiffness.
using Waves = std::array<std::pair<std::array<double, kAxes>, double>, 2>;

SweepSettings make_settings(int channels, int levels, int candidates, bool blind, bool nearby,
                            int samples, Triple side, Triple overhang, double temperature,
                            double balance, Waves waves, int too_close, Cutter cutter,
                            int gradient_floor, float convexity, Triple overlap, int trials,
                            double tolerance, std::uint64_t seed) {
  SearchSettings search{channels,
                        levels,
                        candidates,
                        blind,
                        nearby,
                        samples,
                        to_vec(side.data()),
                        to_vec(overhang.data()),
                        temperature,
                        balance,
                        {}};
  search.too_close = too_close;
  for (int j = 0; j < 2; ++j) search.waves[j] = {waves[j].first, waves[j].second};
  return {search,    cutter, {gradient_floor, convexity}, to_vec(overlap.data()), trials,
          tolerance, seed};
}

Ints waves_of(const Ints& windows, Triple shape, Wrap wrap) {
  const Vec size = to_vec(shape.data());
  require(min(size, splat(1)) == splat(1) && double(size[0]) * size[1] * size[2] < 1e12,
          "the shape is out of range");
  const std::vector<std::int32_t> waves = assign_waves(boxes_of(windows), size, wrap);
  return Ints(py::ssize_t(waves.size()), waves.data());
}

}  // namespace

void register_patches(py::module_& module) {
  using py::arg;
  py::enum_<Cutter>(module, "Cutter")
      .value("exact", Cutter::kExact)
      .value("banded", Cutter::kBanded)
      .value("path", Cutter::kPath);
  py::enum_<Goal>(module, "Goal")
      .value("fill", Goal::kFill)
      .value("fill_in_step", Goal::kFillInStep)
      .value("improve", Goal::kImprove)
      .value("extend", Goal::kExtend)
      .value("replace", Goal::kReplace)
      .value("place", Goal::kPlace);
  py::class_<SweepSettings>(module, "SweepSettings")
      .def(py::init(&make_settings), py::kw_only(), arg("channels"), arg("levels"),
           arg("candidates"), arg("blind"), arg("nearby"), arg("samples"), arg("side"),
           arg("overhang"), arg("temperature"), arg("balance"), arg("waves"), arg("too_close"),
           arg("cutter"), arg("gradient_floor"), arg("convexity"), arg("overlap"), arg("trials"),
           arg("tolerance"), arg("seed"));
  py::class_<BoundSweep>(module, "PatchSweep")
      .def(py::init<ByteArray, ByteArray, std::optional<Phases>, Ints, std::optional<ByteArray>,
                    std::optional<ByteArray>, int, Wrap, const SweepSettings&, int>(),
           arg("atlas"), arg("usable"), arg("phases"), arg("source").noconvert(),
           arg("pins").noconvert(), arg("wanted"), arg("first_guide"), arg("wrap"), arg("settings"),
           arg("workers"))
      .def("place", &BoundSweep::place)
      .def("work", &BoundSweep::work)
      .def("turns", &BoundSweep::turns)
      .def("sum_seams", &BoundSweep::sum_seams);
  module.def("assign_waves", waves_of);
}

}  // namespace tx::bindings
