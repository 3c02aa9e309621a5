#include "bindings/arrays.hpp"
#include "imaging/blur.hpp"
#include "imaging/perspective.hpp"
#include "imaging/render.hpp"
#include "imaging/resample.hpp"

namespace tx::bindings {
namespace {

template <class T>
Array<T> render_map(const Array<T>& atlas_array, const Array<std::uint8_t>& usable,
                    const Array<std::int32_t>& source,
                    const std::optional<Array<std::uint8_t>>& frozen, Wrap wrap, double sigma,
                    bool alpha, int workers) {
  const View<const T> atlas = cells_of(atlas_array);
  const Vec shape = shape_of(source, false);
  // Rendering only reads the canvas, so the array may be read-only.
  const Canvas canvas{{const_cast<std::int32_t*>(source.data()), shape, 1}, nullptr, wrap};
  const Feather feather{sigma, values_of(usable, atlas.shape), values_of(frozen, shape), alpha};
  Array<T> picture = new_grid<T>(shape, atlas.channels);
  T* out = picture.mutable_data();
  {
    const py::gil_scoped_release released;
    render(atlas, canvas, feather, out, workers);
  }
  return picture;
}

void blur_in_place(Array<float> array, std::array<double, kAxes> sigma, int workers) {
  const View<const float> cells = cells_of(array);
  const View<float> grid{array.mutable_data(), cells.shape, cells.channels};
  const py::gil_scoped_release released;
  blur(grid, sigma, workers);
}

template <class T>
Array<T> resample_grid(const Array<T>& array, const Affine& to_source, Triple size, int workers) {
  const View<const T> grid = cells_of(array);
  const Vec shape = to_vec(size.data());
  require(min(shape, splat(1)) == splat(1), "the shape must not be empty");
  Array<T> resampled = new_grid<T>(shape, grid.channels);
  const View<T> out{resampled.mutable_data(), shape, grid.channels};
  {
    const py::gil_scoped_release released;
    resample(grid, to_source, out, workers);
  }
  return resampled;
}

Array<float> warp_grid(const Array<float>& array, const Array<float>& positions, int workers) {
  const View<const float> grid = cells_of(array), places = cells_of(positions);
  Array<float> warped = new_grid<float>(places.shape, grid.channels);
  const View<float> out{warped.mutable_data(), places.shape, grid.channels};
  {
    const py::gil_scoped_release released;
    warp(grid, places, out, workers);
  }
  return warped;
}

template <class T>
Array<T> warp_image(const Array<T>& array, const Homography& to_source, const Array<T>& outside,
                    bool nearest, Triple size, int workers) {
  const View<const T> image = cells_of(array);
  const Vec shape = to_vec(size.data());
  require(min(shape, splat(1)) == splat(1), "the shape must not be empty");
  require(outside.size() == image.channels, "the outside needs one value a channel");
  Array<T> warped = new_grid<T>(shape, image.channels);
  const View<T> out{warped.mutable_data(), shape, image.channels};
  const T* fill = outside.data();
  unlocked([&] { warp_perspective(image, to_source, fill, nearest, out, workers); });
  return warped;
}

}  // namespace

void register_pictures(py::module_& module) {
  module.def("render", render_map<std::uint8_t>);
  module.def("render", render_map<std::uint16_t>);
  module.def("render", render_map<float>);
  module.def("render", render_map<double>);
  module.def("resample", resample_grid<float>);
  module.def("resample", resample_grid<double>);
  module.def("warp", warp_grid);
  module.def("warp_perspective", warp_image<std::uint8_t>);
  module.def("warp_perspective", warp_image<std::uint16_t>);
  module.def("warp_perspective", warp_image<float>);
  module.def("warp_perspective", warp_image<double>);
  module.def("blur", blur_in_place, py::arg("grid").noconvert(), py::arg("sigma"),
             py::arg("workers"));
}

}  // namespace tx::bindings
