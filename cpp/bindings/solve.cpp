#include "bindings/arrays.hpp"
#include "solve/conjugate_gradients.hpp"
#include "solve/windows.hpp"
#include "support/threads.hpp"

namespace tx::bindings {
namespace {

using Ints = Array<std::int32_t>;
using Floats = Array<float>;
template <class T>
using Csr = std::tuple<Ints, Ints, Array<T>>;  // row starts, columns and values

template <class T>
void add_matrix(System<T>& system, const Csr<T>& csr) {
  const auto& [starts, columns, values] = csr;
  require(starts.size() == system.size + 1 && columns.size() == values.size(),
          "the matrix has the wrong size");
  const std::int32_t* row = starts.data();
  require(
      row[0] == 0 && std::is_sorted(row, row + starts.size()) && row[system.size] <= values.size(),
      "the matrix's row starts are damaged");
  std::uint32_t widest = 0;
  for (const std::int32_t* column = columns.data(); column != columns.data() + row[system.size];
       ++column)
    widest = std::max(widest, std::uint32_t(*column));
  require(widest < system.size, "the matrix names a column that does not exist");
  system.matrix.emplace(system.size, system.size, row[system.size], row, columns.data(),
                        values.data());
}

// `rhs` and `x` hold one row for each right-hand side.
template <class T>
std::pair<Index, double> solve_system(const std::optional<Array<T>>& mass,
                                      const std::array<std::optional<Array<T>>, kAxes>& weights,
                                      const std::optional<Csr<T>>& csr, const Array<T>& rhs,
                                      Array<T> x, double tolerance, Index most_iterations,
                                      int workers) {
  require(rhs.ndim() == 2 && rhs.size() > 0 && x.size() == rhs.size(),
          "x must match the right-hand sides");
  System<T> system;
  system.size = rhs.shape(1);
  if (mass) {
    system.shape = shape_of(*mass, false);
    require(mass->size() == system.size, "the grid has the wrong size");
    system.mass = mass->data();
    for (int k = 0; k < kAxes; ++k)
      if (system.shape[k] > 1) system.weights[k] = values_of(weights[k], system.shape);
  }
  if (csr) add_matrix(system, *csr);
  T* out = x.mutable_data();
  std::vector<Convergence> reports(rhs.shape(0));
  const py::gil_scoped_release released;
  // Several sides of a small system share the threads better than its rows do.
  const bool by_side = reports.size() > 1 && system.size <= (1 << 17);
  parallel_for(Index(reports.size()), by_side ? workers : 1, [&](Index i, int) {
    reports[i] = solve(system, rhs.data() + i * system.size, out + i * system.size, tolerance,
                       most_iterations, by_side ? 1 : workers);
  });
  Convergence worst;
  for (const Convergence& report : reports) {
    worst.iterations = std::max(worst.iterations, report.iterations);
    if (!(report.residual <= worst.residual) && !std::isnan(worst.residual))
      worst.residual = report.residual;
  }
  return {worst.iterations, worst.residual};
}

Windows windows_of(const Floats& falloff, const Ints& corners) {
  require(corners.ndim() == 2 && corners.shape(1) == kAxes,
          "corners must have the shape (count, 3)");
  return {{falloff.data(), shape_of(falloff, false), 1}, corners.shape(0), corners.data()};
}

template <class T>
Array<T> vote_windows(const Array<T>& exemplar, const Floats& falloff, const Ints& corners,
                      const Ints& matches, const Floats& weights, Triple size, int workers) {
  const Windows windows = windows_of(falloff, corners);
  const View<const T> cells = cells_of(exemplar);
  const Vec shape = to_vec(size.data());
  require(min(shape, splat(1)) == splat(1), "the shape must not be empty");
  require(matches.size() == windows.count && weights.size() == windows.count,
          "each window needs a match and a weight");
  Array<T> sums = new_grid<T>(shape, cells.channels);
  const View<T> out{sums.mutable_data(), shape, cells.channels};
  {
    const py::gil_scoped_release released;
    std::fill(out.data, out.at(out.cells()), T(0));
    vote(cells, windows, matches.data(), weights.data(), out, workers);
  }
  return sums;
}

std::pair<Ints, Floats> match(const Floats& exemplar, const Floats& bias,
                              const std::optional<Floats>& exemplar_terms,
                              const std::optional<Floats>& window_terms, const Ints& candidates,
                              int slides, const Floats& falloff, const Ints& corners,
                              const Floats& output, const std::optional<Array<std::uint8_t>>& known,
                              int workers) {
  const Windows windows = windows_of(falloff, corners);
  const View<const float> cells = cells_of(exemplar), made = cells_of(output);
  require(candidates.ndim() == 2 && candidates.shape(1) == windows.count,
          "each window needs its candidates");
  const Index terms = exemplar_terms ? exemplar_terms->size() / cells.cells() : 0;
  require(
      !terms || (terms <= 64 && window_terms && window_terms->size() == terms * windows.count),
      "exemplar_terms and window_terms must hold as many numbers for each corner and each window");
  const WindowSearch search{cells,
                            values_of(bias, cells.shape),
                            terms ? exemplar_terms->data() : nullptr,
                            terms ? window_terms->data() : nullptr,
                            int(terms),
                            candidates.data(),
                            int(candidates.shape(0)),
                            slides};
  const std::uint8_t* mask = values_of(known, made.shape);
  Ints matches(windows.count);
  Floats errors(windows.count);
  std::int32_t* best = matches.mutable_data();
  float* least = errors.mutable_data();
  {
    const py::gil_scoped_release released;
    match_windows(search, windows, made, mask, best, least, workers);
  }
  return {matches, errors};
}

}  // namespace

void register_solve(py::module_& module) {
  module.def("solve", solve_system<float>);
  module.def("solve", solve_system<double>);
  module.def("vote", vote_windows<float>);
  module.def("vote", vote_windows<double>);
  module.def("match_windows", match);
}

}  // namespace tx::bindings
