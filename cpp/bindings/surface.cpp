#include "bindings/arrays.hpp"
#include "surface/orientation.hpp"
#include "surface/raster.hpp"
#include "surface/retiling.hpp"
#include "surface/surface_pass.hpp"
#include "surface/tracing.hpp"

namespace tx::bindings {
namespace {

using Floats = Array<float>;
using Ints = Array<std::int32_t>;

Index rows_of(const py::array& array, int width) {
  require(array.ndim() == 2 && array.shape(1) == width && array.shape(0) <= kLongestAxis,
          "an array has the wrong shape");
  return array.shape(0);
}

std::vector<Point> points_of(const Floats& array) {
  std::vector<Point> points(rows_of(array, 3));
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = Point(array.data() + 3 * i);
    require((points[i].array().abs() <= kFarthest).all(), "a point is too far from the origin");
  }
  return points;
}

Triangles triangles_of(const Floats& points, const Ints& faces) {
  Triangles mesh{points_of(points), std::vector<Face>(rows_of(faces, 3))};
  require(!mesh.faces.empty(), "a mesh needs a face");
  for (std::size_t i = 0; i < mesh.faces.size(); ++i) {
    Face& f = mesh.faces[i];
    std::copy_n(faces.data() + 3 * i, 3, f.begin());
    for (int k = 0; k < 3; ++k)
      require(f[k] >= 0 && f[k] < Index(mesh.points.size()) && f[k] != f[(k + 1) % 3],
              "a face needs three different vertices that exist");
  }
  return mesh;
}

std::vector<Flat> places_of(const Floats& array, const Surface& surface) {
  require(rows_of(array, 2) == surface.size(), "each vertex needs a place");
  std::vector<Flat> places;
  for (Index i = 0; i < surface.size(); ++i) places.push_back({array.at(i, 0), array.at(i, 1)});
  return places;
}

template <class T, class Row>
Array<T> to_array(const std::vector<Row>& rows) {
  return Array<T>({Index(rows.size()), Index(sizeof(Row) / sizeof(T))},
                  reinterpret_cast<const T*>(rows.data()));
}

py::tuple bound_retile(const Floats& points, const Ints& faces, Index count, int workers) {
  require(count >= 1 && count <= kLongestAxis / 16, "count is out of range");
  const Triangles mesh = triangles_of(points, faces);
  const Retiled made = unlocked([&] { return retile(mesh, count, workers); });
  return py::make_tuple(to_array<float>(made.mesh.points), to_array<std::int32_t>(made.mesh.faces),
                        to_array<std::int32_t>(made.homes));
}

void bound_orient(Surface& surface, const std::optional<Floats>& start,
                  const std::optional<Floats>& guide, int symmetry, int sweeps, int workers) {
  require(symmetry >= 1 && symmetry <= 64, "symmetry is out of range");
  std::vector<Point> vectors[2];
  const auto given = [&](const std::optional<Floats>& array, int k) -> const Point* {
    if (!array) return nullptr;
    require(rows_of(*array, 3) == surface.size(), "each vertex needs a direction");
    return (vectors[k] = points_of(*array)).data();
  };
  const Relaxation relaxation{given(start, 0), given(guide, 1), symmetry, sweeps};
  unlocked([&] { orient(surface, relaxation, workers); });
}

Floats frames(const Surface& surface) {
  std::vector<Frame> all;
  for (int v = 0; v < surface.size(); ++v) all.push_back(surface.frame(v));
  return to_array<float>(all);
}

py::tuple flatten(const Surface& surface, int vertex, float radius) {
  require(vertex >= 0 && vertex < surface.size(), "the vertex does not exist");
  Surface::Patch patch;
  surface.flatten(vertex, radius, patch);
  std::vector<std::int32_t> members;
  std::vector<Flat> steps;
  for (const auto& member : patch.members)
    members.push_back(member.to), steps.push_back(member.step);
  return py::make_tuple(to_array<std::int32_t>(members), to_array<float>(steps));
}

py::tuple search_pass(const Surface& surface, const NeighborhoodSearch& search,
                      const std::optional<Floats>& bias, const Floats& sources,
                      const Floats& inherited, const Ints& order, Index wave, std::uint64_t seed,
                      int workers) {
  std::vector<Flat> places = places_of(sources, surface), first = places_of(inherited, surface);
  const SurfacePass pass{search,       values_of(bias, search.shape()),
                         first.data(), order.data(),
                         order.size(), std::min<Index>(wave, kLongestAxis)};
  const double error = unlocked(
      [&] { return run_surface_pass(surface, pass, places.data(), Random(seed), workers); });
  return py::make_tuple(to_array<float>(places), error);
}

Floats bound_trace(const Surface& surface, const Floats& sources, const Floats& points,
                   const Floats& normals, int workers) {
  const std::vector<Flat> places = places_of(sources, surface);
  const std::vector<Point> at = points_of(points), facing = points_of(normals);
  require(at.size() == facing.size(), "each point needs a normal");
  const Index count = Index(at.size());
  Floats out({count, Index{kTraced}, Index(sizeof(Traced) / sizeof(float))});
  auto* traced = reinterpret_cast<Traced*>(out.mutable_data());
  unlocked(
      [&] { trace(surface, places.data(), at.data(), facing.data(), count, traced, workers); });
  return out;
}

py::tuple bound_rasterize(const Floats& points, const Ints& faces, int height, int width,
                          float margin) {
  require(std::min(height, width) >= 1 && std::max(height, width) <= kFarthest && margin >= 0 &&
              margin <= 64,
          "the picture's size or margin is out of range");
  const Triangles mesh = triangles_of(points, faces);
  Ints shown({height, width});
  Floats weights({height, width, 3});
  const View<std::int32_t> view{shown.mutable_data(), {{1, height, width}}, 1};
  float* shares = weights.mutable_data();
  const Index overlaps = unlocked([&] { return rasterize(mesh, margin, view, shares); });
  return py::make_tuple(shown, weights, overlaps);
}

}  // namespace

void register_surface(py::module_& module) {
  module.def("retile", bound_retile);
  module.def("rasterize", bound_rasterize);
  py::class_<Surface>(module, "Surface")
      .def(py::init([](const Floats& points, const Ints& faces, int workers) {
        const Triangles mesh = triangles_of(points, faces);
        return unlocked([&] { return std::make_unique<Surface>(mesh, workers); });
      }))
      .def("orient", bound_orient)
      .def("frames", frames)
      .def("flatten", flatten)
      .def("spreading_order",
           [](const Surface& surface) { return to_array<std::int32_t>(surface.spreading_order()); })
      .def("search", search_pass)
      .def("trace", bound_trace);
}

}  // namespace tx::bindings
