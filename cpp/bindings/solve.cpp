#include "bindings/arrays.hpp"
#include "solve/agreement.hpp"
#include "solve/basis_fit.hpp"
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
    vote(cells, windows, matches.data(), weights.data(), out, workers);
  }
  return sums;
}

// The mass, the mean, the edges and the force, as planes one after another.
template <class T>
Array<T> agree(const Array<T>& sums, const std::vector<Array<T>>& slopes,
               const std::optional<Array<std::uint8_t>>& present, int workers) {
  Tallies<T> tallies{cells_of(sums), {}, nullptr};
  const Vec shape = tallies.values.shape;
  const Index cells = volume(shape), channels = tallies.values.channels - 1, axes = slopes.size();
  require(axes <= kAxes, "there are more slopes than axes");
  for (const Array<T>& along : slopes) {
    require(cells_of(along).shape == shape && along.size() == sums.size(),
            "the sums differ in shape");
    tallies.slopes.push_back(along.data());
  }
  tallies.present = values_of(present, shape);
  Array<T> planes({1 + 2 * channels + axes, cells});
  T *mass = planes.mutable_data(), *mean = mass + cells, *edges = mean + channels * cells;
  unlocked([&] { find_agreement(tallies, {mass, mean, edges, edges + axes * cells}, workers); });
  return planes;
}

std::vector<Vec> places_of(const Ints& array) {
  require(array.ndim() == 2 && array.shape(1) == kAxes, "places must have the shape (count, 3)");
  std::vector<Vec> places(array.shape(0));
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = to_vec(array.data() + i * kAxes);
  return places;
}

Floats taps_of(const Floats& grid, const Ints& corner_array, const Ints& tap_array, int workers) {
  const View<const float> cells = cells_of(grid);
  const std::vector<Vec> corners = places_of(corner_array), taps = places_of(tap_array);
  Floats found({Index(corners.size()), Index(taps.size()) * cells.channels});
  float* out = found.mutable_data();
  unlocked([&] { read_taps(cells, corners, taps, out, workers); });
  return found;
}

// Each row of `x`, times the matrix.
template <class T>
Array<T> multiply(const Csr<T>& csr, const Array<T>& x, int workers) {
  require(x.ndim() == 2 && x.size() > 0, "x must have a row for each vector");
  System<T> system;
  system.size = x.shape(1);
  add_matrix(system, csr);
  Array<T> products({x.shape(0), x.shape(1)});
  const T *first = x.data(), *past = first + x.size();
  T* out = products.mutable_data();
  unlocked([&] {
    parallel_runs(system.size, 2048, workers, [&](Index begin, Index end, int) {
      for (const T* row = first; row != past; row += system.size)
        system.apply(row, out + (row - first), begin, end);
    });
  });
  return products;
}

Array<double> fit_rows(const Array<double>& functions, const Array<double>& images,
                       const Array<double>& prior, const Array<double>& forces) {
  constexpr Index kMostFunctions = 2048;  // more take seconds, which cannot be interrupted
  require(functions.ndim() == 2 && forces.ndim() == 2 && functions.size() > 0 &&
              functions.shape(0) <= kMostFunctions && images.size() == functions.size() &&
              prior.size() == functions.shape(0) && forces.shape(1) == functions.shape(1),
          "the functions, their images, the prior and the forces do not fit each other");
  const BasisFit fit{functions.data(), images.data(),   prior.data(),   forces.data(),
                     prior.size(),     forces.shape(0), forces.shape(1)};
  Array<double> fitted({fit.sides, fit.length});
  double* out = fitted.mutable_data();
  unlocked([&] { fit_basis(fit, out); });
  return fitted;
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
  module.def("multiply", multiply<float>);
  module.def("multiply", multiply<double>);
  module.def("agree", agree<float>);
  module.def("agree", agree<double>);
  module.def("fit_basis", fit_rows);
  module.def("read_taps", taps_of);
  module.def("match_windows", match);
}

}  // namespace tx::bindings
