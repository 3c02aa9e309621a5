// The extension module, and what it reports about its build.
#include "bindings/arrays.hpp"
#include "support/buffer.hpp"
#include "support/simd.hpp"
#include "support/threads.hpp"

namespace py = pybind11;

namespace {

void raise_if_interrupted() {
  const py::gil_scoped_acquire lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

std::string compiler() {
#if defined(__clang__)
  return "Clang " __clang_version__;
#elif defined(__GNUC__)
  return "GCC " __VERSION__;
#else
  return "unknown";
#endif
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  tx::set_interrupt_check(raise_if_interrupted);
  module.def("compiler", compiler);
  module.def("release_free_memory", tx::release_free_memory);
  module.def("simd_name", tx::simd_name);
  module.def("available_simd_names", tx::available_simd_names);
  tx::bindings::register_cut(module);
  tx::bindings::register_match(module);
  tx::bindings::register_patches(module);
  tx::bindings::register_pictures(module);
  tx::bindings::register_trees(module);
  tx::bindings::register_plane(module);
  tx::bindings::register_repair(module);
  tx::bindings::register_solve(module);
  tx::bindings::register_pixels(module);
  tx::bindings::register_surface(module);
}
