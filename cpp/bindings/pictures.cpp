#include "bindings/arrays.hpp"
#include "imaging/block_means.hpp"
#include "imaging/blur.hpp"
#include "imaging/distance.hpp"
#include "imaging/perspective.hpp"
#include "imaging/png_filter.hpp"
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
void limit_slope_in_place(Array<T> array, T slope) {
  const Vec shape = shape_of(array, false);
  T* values = array.mutable_data();
  require(slope >= 0 && slope <= kLongestAxis &&
              *std::max_element(values, values + array.size()) <= 4 * kLongestAxis,
          "the slope or the values are out of range");
  unlocked([&] { limit_slope(values, shape, slope); });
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

template <class T>
Array<float> reduce_grid(const py::array_t<T, 0>& array, int side) {
  const Vec shape = shape_of(array, true);
  const int channels = int(array.shape(kAxes));
  const auto step = [&](int k) {
    return array.shape(k) > 1 ? array.strides(k) / Index{sizeof(T)} : 1;
  };
  require(side >= 1 && step(2) >= 1 && step(kAxes) == 1,
          "the block or the strides are out of range");
  const Vec block = min(shape, splat(side)), blocks = floor_div(shape, block);
  Array<float> means = new_grid<float>(blocks, channels);
  const View<float> out{means.mutable_data(), blocks, channels};
  const std::array<Index, kAxes> steps{step(0), step(1), step(2)};
  const T* grid = array.data();
  unlocked([&] { block_means(grid, steps, block, out); });
  return means;
}

Array<std::uint8_t> filter_rows(const Array<std::uint8_t>& array, int pixel_bytes) {
  require(array.ndim() == 2 && array.shape(0) >= 1, "rows must have two axes, and a first row");
  const py::ssize_t count = array.shape(0) - 1, width = array.shape(1);
  Array<std::uint8_t> filtered({count, width + 1});
  const std::uint8_t* rows = array.data();
  std::uint8_t* out = filtered.mutable_data();
  unlocked([&] { filter_png_rows(rows, count, width, pixel_bytes, out); });
  return filtered;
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
  module.def("block_means", reduce_grid<std::uint8_t>);
  module.def("block_means", reduce_grid<std::uint16_t>);
  module.def("block_means", reduce_grid<float>);
  module.def("block_means", reduce_grid<double>);
  module.def("filter_png_rows", filter_rows);
  module.def("warp_perspective", warp_image<std::uint8_t>);
  module.def("warp_perspective", warp_image<std::uint16_t>);
  module.def("warp_perspective", warp_image<float>);
  module.def("warp_perspective", warp_image<double>);
  module.def("limit_slope", limit_slope_in_place<std::int32_t>, py::arg("grid").noconvert(),
             py::arg("slope"));
  module.def("limit_slope", limit_slope_in_place<float>, py::arg("grid").noconvert(),
             py::arg("slope"));
  module.def("blur", blur_in_place, py::arg("grid").noconvert(), py::arg("sigma"),
             py::arg("workers"));
}

}  // namespace tx::bindings
