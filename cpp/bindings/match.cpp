#include "bindings/arrays.hpp"
#include "match/ssd.hpp"
#include "support/threads.hpp"

namespace tx::bindings {
namespace {

constexpr std::size_t kSpareBytes = 8 << 20;

template <class T>
Array<T> ssd(const Array<T>& image_array, const Array<T>& pattern_array,
             const std::optional<Array<T>>& weights_array, bool partial, int workers) {
  const View<const T> image = cells_of(image_array), pattern = cells_of(pattern_array);
  const T* weights = values_of(weights_array, pattern.shape);
  const Vec overhang = partial ? pattern.shape - splat(1) : Vec{};
  const Box placements = whole(image.shape - pattern.shape + splat(1)).grown(overhang);
  require(!placements.empty(), "the template is larger than the image");
  require(workers >= 1 && workers <= kMaxWorkers, "workers must be from 1 to 256");
  Array<T> errors = new_grid<T>(placements.size());
  T* out = errors.mutable_data();
  {
    const py::gil_scoped_release released;
    // Fresh pages cost as much as the transforms, so small buffers stay for the next call.
    thread_local typename SsdPlan<T>::Scratch spare;
    auto scratch = std::move(spare);
    SsdPlan<T> plan(image, nullptr, {weights != nullptr, partial, overhang, true}, scratch,
                    workers);
    plan.match(pattern, weights, placements, out, nullptr, scratch, workers);
    std::move(plan).retire(scratch);
    if (scratch.spectra.capacity() * sizeof(T) <= kSpareBytes) spare = std::move(scratch);
  }
  return errors;
}

}  // namespace

void register_match(py::module_& module) {
  module.def("ssd", ssd<float>);
  module.def("ssd", ssd<double>);
}

}  // namespace tx::bindings
