#include "endless/plane.hpp"

#include "bindings/arrays.hpp"

namespace tx::bindings {
namespace {

// Leaves room for a level's coordinates to be scaled to pixels.
constexpr Index kFarthestTexel = Index{1} << 61;
constexpr int kWidest = 1 << 13, kMostLevels = 13;

using Corner = std::array<Index, 2>;
using Size = std::array<int, 2>;

Region region_at(Corner corner, Size size, int level) {
  require(level >= 0 && level <= kMostLevels, "the level is out of range");
  for (int k = 0; k < 2; ++k)
    require(corner[k] >= -(kFarthestTexel >> level) && corner[k] <= kFarthestTexel >> level &&
                size[k] >= 1 && size[k] <= kWidest,
            "a region is out of range");
  return {corner[0], corner[1], size[0], size[1]};
}

// `rim` cells on each side must leave something. Only blocks may be unchosen.
Region region_of(const Plane& plane, Corner corner, const Array<Source>& cells, int level, int rim,
                 bool partial = false) {
  require(cells.ndim() == 2 && std::max(cells.shape(0), cells.shape(1)) <= kWidest &&
              std::min(cells.shape(0), cells.shape(1)) > 2 * rim,
          "a region has the wrong shape");
  Region region = region_at(corner, {int(cells.shape(0)), int(cells.shape(1))}, level);
  std::copy_n(cells.data(), cells.size(), region.cells.begin());
  int outside = 0;
  for (const Source source : region.cells)
    outside += !(plane.inside(source) | (partial & (source == -1)));
  require(!outside, "a source is outside the exemplar");
  return region;
}

Array<Source> array_of(const Region& region) {
  return Array<Source>({region.height, region.width}, region.cells.data());
}

Plane make_plane(const Array<std::uint8_t>& features, std::uint64_t seed, int block, int candidates,
                 int jump_cost, std::vector<std::array<std::uint32_t, 2>> waves,
                 const std::vector<std::pair<int, Array<Source>>>& similar) {
  std::vector<SimilarTable> tables;
  for (const auto& [shift, sources] : similar) {
    const Vec shape = shape_of(sources, false);
    tables.push_back(
        {shift, shape[2], shape[1], {sources.data(), sources.data() + sources.size()}});
  }
  const Bytes cells = cells_of(features);
  return unlocked([&] {
    return Plane(cells, {seed, block, candidates, jump_cost, std::move(waves)}, std::move(tables));
  });
}

Array<std::uint8_t> blurred(const Plane& plane, int level) {
  require(level >= 0 && level <= kMostLevels, "the level is out of range");
  const auto bytes = unlocked([&] { return plane.blurred(level); });
  return Array<std::uint8_t>(py::ssize_t(bytes.size()), bytes.data());
}

Array<Source> choose_blocks(const Plane& plane, int round, Corner corner,
                            const Array<Source>& cells) {
  require(round >= 0, "the round is negative");
  const Region before = region_of(plane, corner, cells, 0, kBlockReach, true);
  for (const Index at : corner)
    require(std::abs(at) <= kFarthestTexel / plane.block() + kWidest, "a region is out of range");
  Region out(before.y + kBlockReach, before.x + kBlockReach, before.height - 2 * kBlockReach,
             before.width - 2 * kBlockReach);
  unlocked([&] { plane.choose_blocks(round, before, out); });
  return array_of(out);
}

Array<Source> start(const Plane& plane, int level, Corner corner, Size size, Corner from,
                    const Array<Source>& cells) {
  const Region blocks = region_of(plane, from, cells, 0, 1);
  for (const Index at : from)
    require(std::abs(at) <= kFarthestTexel / plane.block() + kWidest, "a region is out of range");
  Region out = region_at(corner, size, level);
  unlocked([&] { plane.start(level, blocks, out); });
  return array_of(out);
}

Array<Source> upsample(const Plane& plane, int level, Corner corner, Size size, Corner from,
                       const Array<Source>& cells) {
  const Region parent = region_of(plane, from, cells, 0, 0);
  Region out = region_at(corner, size, level);
  const auto covered = [&](Index y, Index x) {
    return parent.holds(floor_div(y, Index{2}), floor_div(x, Index{2}));
  };
  require(covered(out.y, out.x) && covered(out.y + out.height - 1, out.x + out.width - 1),
          "the parent does not cover the region");
  unlocked([&] { plane.upsample(level, parent, out); });
  return array_of(out);
}

Array<Source> correct(const Plane& plane, int level, const std::vector<int>& parities,
                      Corner corner, const Array<Source>& cells) {
  require(parities.size() <= 64, "there are too many passes");
  for (const int parity : parities) require(parity < 4, "a parity is out of range");
  const Region region = region_of(plane, corner, cells, level, kReach * int(parities.size()));
  return array_of(unlocked([&] { return plane.correct(level, parities, region); }));
}

py::tuple feather(const Plane& plane, const Array<Source>& cells) {
  const Region sources = region_of(plane, {0, 0}, cells, 0, 1);
  Array<std::int32_t> out({sources.height - 2, sources.width - 2});
  std::int32_t* data = out.mutable_data();
  const std::vector<Blend> blends = unlocked([&] { return plane.feather(sources, data); });
  return py::make_tuple(out,
                        Array<std::int32_t>({Index(blends.size()), Index{3}},
                                            reinterpret_cast<const std::int32_t*>(blends.data())));
}

}  // namespace

void register_plane(py::module_& module) {
  py::class_<Plane>(module, "Plane")
      .def(py::init(&make_plane))
      .def("blurred", blurred)
      .def("choose_blocks", choose_blocks)
      .def("start", start)
      .def("upsample", upsample)
      .def("correct", correct)
      .def("feather", feather);
}

}  // namespace tx::bindings
