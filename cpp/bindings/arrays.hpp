// Checked views of NumPy arrays. Grids arrive with three axes, and channels as a fourth.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

#include "support/grid.hpp"

namespace tx::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;
using Triple = std::array<int, kAxes>;

// Leaves room to add and subtract coordinates without overflow.
constexpr int kLongestAxis = 1 << 28;

inline Vec to_vec(const int* v) {
  for (int k = 0; k < kAxes; ++k)
    require(v[k] >= -kLongestAxis && v[k] <= kLongestAxis, "a coordinate is out of range");
  return {{v[0], v[1], v[2]}};
}

inline Vec shape_of(const py::array& array, bool with_channels) {
  require(array.ndim() == kAxes + with_channels, "an array has the wrong number of axes");
  for (int k = 0; k < array.ndim(); ++k)
    require(array.shape(k) >= 1 && array.shape(k) <= kLongestAxis, "an axis is empty or too long");
  return each_axis([&](int k) { return int(array.shape(k)); });
}

template <class T>
View<const T> cells_of(const Array<T>& array) {
  const Vec shape = shape_of(array, true);
  return {array.data(), shape, int(array.shape(kAxes))};
}

// The data of an array that must hold one value for each cell of `shape`.
template <class T>
const T* values_of(const Array<T>& array, Vec shape) {
  require(shape_of(array, false) == shape, "two arrays differ in shape");
  return array.data();
}

template <class T>
const T* values_of(const std::optional<Array<T>>& array, Vec shape) {
  return array ? values_of(*array, shape) : nullptr;
}

template <class T>
Array<T> new_grid(Vec shape) {
  return Array<T>({shape[0], shape[1], shape[2]});
}

template <class T>
Array<T> new_grid(Vec shape, int channels) {
  return Array<T>({shape[0], shape[1], shape[2], channels});
}

// Runs f while other Python threads go on.
template <class F>
auto unlocked(F f) {
  const py::gil_scoped_release released;
  return f();
}

void register_cut(py::module_& module);
void register_match(py::module_& module);
void register_patches(py::module_& module);
void register_pixels(py::module_& module);
void register_plane(py::module_& module);
void register_repair(py::module_& module);
void register_solve(py::module_& module);
void register_surface(py::module_& module);
void register_trees(py::module_& module);
void register_pictures(py::module_& module);

}  // namespace tx::bindings
