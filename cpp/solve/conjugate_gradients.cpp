#include "solve/conjugate_gradients.hpp"

#include <atomic>
#include <cmath>
#include <vector>

#include "support/buffer.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

// The most rows in a task, and those in a block that stays in cache while several loops pass over
// it.
constexpr Index kTaskRows = 1 << 16, kBlockRows = 1024;
// Float serves systems whose condition number is surely below this, down to this residual.
constexpr double kFloatCondition = 1e4, kFloatTolerance = 2e-6;

// Diagonals are looked for in rows this far apart, and up to this many are stored as bands.
constexpr Index kRowsApart = 61, kMostBands = 32;

// Large blocks all start alike within a page, so a loop over several would crowd one set of the
// cache. These are staggered.
template <class T>
class Buffers {
 public:
  explicit Buffers(Index first = 1) : made_(first) {}

  T* add(Index count) {
    constexpr Index kBytesApart = 6 * 64;
    const Index skipped = made_++ * kBytesApart / Index{sizeof(T)};
    return blocks_.emplace_back(count + skipped).data() + skipped;
  }

 private:
  Index made_;
  std::vector<Buffer<T>> blocks_;
};

template <class T>
double dot(const T* a, const T* b, Index begin, Index end) {
  return solve_kernels<T>().dot(a, b, begin, end);
}

// Runs f(begin, end, sums) over every block, and adds the two sums up in a fixed order.
template <class F>
std::array<double, 2> sweep(Index size, int workers, F f) {
  const Index tasks = Index{4} * std::max(workers, 1);
  const Index grain = std::clamp(size / (tasks * kBlockRows), Index{1}, kTaskRows / kBlockRows);
  std::vector<std::array<double, 2>> parts((size + kBlockRows - 1) / kBlockRows);
  parallel_runs(size, grain * kBlockRows, workers, [&](Index begin, Index end, int) {
    for (Index i = begin; i < end; i += kBlockRows)
      f(i, std::min(i + kBlockRows, end), parts[i / kBlockRows]);
  });
  std::array<double, 2> total{};
  for (const auto& part : parts) total[0] += part[0], total[1] += part[1];
  return total;
}

// Sets r = b - A x. Returns the squared lengths of r and b.
template <class T>
std::array<double, 2> find_residual(const System<T>& system, const T* b, const T* x, T* r,
                                    int workers) {
  return sweep(system.size, workers, [&](Index begin, Index end, auto& sums) {
    system.apply(x, r, begin, end);
    for (Index i = begin; i < end; ++i) r[i] = b[i] - r[i];
    sums[0] += dot(r, r, begin, end);
    sums[1] += dot(b, b, begin, end);
  });
}

// Adds to x until its residual r has a squared length of at most `goal`. Returns the iterations.
template <class T>
Index iterate(const System<T>& system, T* r, T* x, double goal, Index most, int workers) {
  const Index size = system.size;
  const SolveKernels<T>& kernels = solve_kernels<T>();
  Buffers<T> buffers;
  T *scale = buffers.add(size), *p = buffers.add(size), *q = buffers.add(size);
  std::array<double, 2> norms = sweep(size, workers, [&](Index begin, Index end, auto& sums) {
    system.measure_rows(scale + begin, q + begin, begin, end);
    for (Index i = begin; i < end; ++i) p[i] = r[i] * (scale[i] = scale[i] > 0 ? 1 / scale[i] : 1);
    sums[0] += dot(r, r, begin, end);
    sums[1] += dot(r, p, begin, end);
  });
  Index count = 0;
  for (; norms[0] > goal && count < most; ++count) {
    const double curvature = sweep(size, workers, [&](Index begin, Index end, auto& sums) {
      system.apply(p, q, begin, end);
      sums[0] += dot(p, q, begin, end);
    })[0];
    const T step = T(norms[1] / curvature);
    if (!(curvature > 0) || !std::isfinite(step)) break;
    const double before = norms[1];
    norms = sweep(size, workers, [&](Index begin, Index end, auto& sums) {
      kernels.descend(step, q, scale, r, begin, end, sums.data());
    });
    const T keep = T(norms[1] / before);
    sweep(size, workers, [&](Index begin, Index end, auto&) {
      kernels.advance(step, keep, scale, r, x, p, begin, end);
    });
  }
  return count;
}

// By Gershgorin's theorem. The entries must also be far from float's limits.
bool suits_float(const System<double>& system, int workers) {
  std::vector<std::array<double, 2>> ranges((system.size + kTaskRows - 1) / kTaskRows);
  parallel_runs(system.size, kTaskRows, workers, [&](Index begin, Index end, int) {
    double low = INFINITY, high = 0, diagonal[kBlockRows], rest[kBlockRows];
    for (Index first = begin; first < end; first += kBlockRows) {
      const Index count = std::min(kBlockRows, end - first);
      system.measure_rows(diagonal, rest, first, first + count);
      for (Index i = 0; i < count; ++i)
        low = std::min(low, diagonal[i] - rest[i]), high = std::max(high, diagonal[i] + rest[i]);
    }
    ranges[begin / kTaskRows] = {low, high};
  });
  double low = INFINITY, high = 0;
  for (const auto& range : ranges) low = std::min(low, range[0]), high = std::max(high, range[1]);
  return low > 1e-9 && high < 1e9 && high <= kFloatCondition * low;
}

// Gives the system the matrix's diagonals, if it has few and they are mostly full. Returns their
// storage, or nothing.
Buffer<float> store_as_bands(const SparseRows<double>& matrix, System<float>& system, int workers) {
  using Entries = SparseRows<double>::InnerIterator;
  const Index size = matrix.rows(), most = std::min(2 * matrix.nonZeros() / size, kMostBands);
  std::vector<Index> offsets;
  for (Index row = 0; row < size && Index(offsets.size()) <= most; row += kRowsApart)
    for (Entries entry(matrix, row); entry && Index(offsets.size()) <= most; ++entry)
      if (!std::count(offsets.begin(), offsets.end(), entry.col() - row))
        offsets.push_back(entry.col() - row);
  const Index count = Index(offsets.size());
  if (count == 0 || count > most) return {};
  std::sort(offsets.begin(), offsets.end());

  Buffer<float> values(count * size);
  std::atomic<bool> complete{true};
  parallel_runs(size, kTaskRows, workers, [&](Index begin, Index end, int) {
    for (Index b = 0; b < count; ++b) std::fill_n(&values[b * size + begin], end - begin, 0.0f);
    for (Index row = begin; row < end; ++row) {
      for (Entries entry(matrix, row); entry; ++entry) {
        const Index b =
            std::find(offsets.begin(), offsets.end(), entry.col() - row) - offsets.begin();
        if (b == count) return void(complete = false);
        values[b * size + row] += float(entry.value());
      }
    }
  });
  if (!complete) return {};
  for (Index b = 0; b < count; ++b) system.bands.emplace_back(offsets[b], &values[b * size]);
  return values;
}

// Solves for the correction in float, which moves half the bytes. `r` has this squared length.
Index iterate_in_float(const System<double>& wide, const double* r, double length, double* x,
                       double goal, Index most, int workers) {
  Buffers<float> buffers(4);  // after those of the iteration
  const auto narrow = [&](const double* values, Index count, double factor) -> float* {
    if (!values) return nullptr;
    float* out = buffers.add(count);
    parallel_runs(count, 4 * kTaskRows, workers, [&](Index begin, Index end, int) {
      for (Index i = begin; i < end; ++i) out[i] = float(values[i] * factor);
    });
    return out;
  };
  System<float> system{wide.size, wide.shape, narrow(wide.mass, wide.size, 1), {}, {}, {}};
  for (int k = 0; k < kAxes; ++k) system.weights[k] = narrow(wide.weights[k], wide.size, 1);
  Buffer<float> bands;
  if (wide.matrix) bands = store_as_bands(*wide.matrix, system, workers);
  if (const auto& m = wide.matrix; m && bands.empty())
    system.matrix.emplace(m->rows(), m->cols(), m->nonZeros(), m->outerIndexPtr(),
                          m->innerIndexPtr(), narrow(m->valuePtr(), m->nonZeros(), 1));
  const double size = double(wide.size), unit = std::sqrt(length / size);
  float* correction = buffers.add(wide.size);
  sweep(wide.size, workers, [&](Index begin, Index end, auto&) {
    std::fill(correction + begin, correction + end, 0.0f);
  });
  const double share = std::max(0.8 * goal / length, kFloatTolerance * kFloatTolerance);
  const Index count =
      iterate(system, narrow(r, wide.size, 1 / unit), correction, share * size, most, workers);
  sweep(wide.size, workers, [&](Index begin, Index end, auto&) {
    for (Index i = begin; i < end; ++i) x[i] += unit * correction[i];
  });
  return count;
}

template <class T>
Convergence solve_in(const System<T>& system, const T* b, T* x, double tolerance, Index most,
                     int workers) {
  Buffer<T> r(system.size);
  std::array<double, 2> lengths = find_residual(system, b, x, r.data(), workers);
  if (lengths[1] == 0) {
    std::fill_n(x, system.size, T(0));
    return {};
  }
  const double goal = tolerance * tolerance * lengths[1];
  Index count = 0;
  if constexpr (std::is_same_v<T, double>) {
    if (lengths[0] > goal && system.size > kTaskRows && suits_float(system, workers)) {
      count = iterate_in_float(system, r.data(), lengths[0], x, goal, most, workers);
      lengths = find_residual(system, b, x, r.data(), workers);
    }
  }
  // Rounding lets the running residual drift from the true one, so a restart may gain more.
  for (double before = INFINITY; lengths[0] > goal && lengths[0] < before / 4 && count < most;) {
    before = lengths[0];
    count += iterate(system, r.data(), x, goal, most - count, workers);
    lengths = find_residual(system, b, x, r.data(), workers);
  }
  return {count, std::sqrt(lengths[0] / lengths[1])};
}

}  // namespace

Convergence solve(const System<double>& system, const double* b, double* x, double tolerance,
                  Index most_iterations, int workers) {
  return solve_in(system, b, x, tolerance, most_iterations, workers);
}

Convergence solve(const System<float>& system, const float* b, float* x, double tolerance,
                  Index most_iterations, int workers) {
  return solve_in(system, b, x, tolerance, most_iterations, workers);
}

}  // namespace tx
