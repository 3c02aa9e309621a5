#include <cstring>

#include "solve/loops.hpp"

namespace tx::TX_SIMD {
namespace {

// A dot product keeps this many running sums, whatever a register holds.
constexpr int kSums = 8;

template <class T>
struct Loops {
  typedef T Part __attribute__((vector_size(kRegisterBytes)));
  static constexpr int kLanes = kRegisterBytes / sizeof(T), kParts = kSums / kLanes;

  static Part load(const T* values) {
    Part part;
    std::memcpy(&part, values, sizeof part);
    return part;
  }

  static void store(T* values, Part part) { std::memcpy(values, &part, sizeof part); }

  static double total(const Part* parts) {
    double sum = 0;
    for (int p = 0; p < kParts; ++p)
      for (int lane = 0; lane < kLanes; ++lane) sum += parts[p][lane];
    return sum;
  }

  static void add_votes(T weight, Block<const float> shares, Block<const T> from, Block<T> to,
                        Index rows, Index length) {
    for (Index r = 0; r < rows; ++r) {
      const float* share = shares.data + r * shares.step;
      const T* value = from.data + r * from.step;
      T* sum = to.data + r * to.step;
      Index i = 0;
      if constexpr (sizeof(T) == sizeof(float))
        for (; i + kLanes <= length; i += kLanes)
          store(sum + i, load(sum + i) + weight * load(share + i) * load(value + i));
      for (; i < length; ++i) sum[i] += weight * share[i] * value[i];
    }
  }

  template <int kCount>
  static void apply_along(const T* mass, const Edges<T>* given, const T* x, T* __restrict y,
                          Index begin, Index end) {
    Edges<T> edges[kAxes] = {};
    for (int k = 0; k < kCount; ++k) edges[k] = given[k];
    for (Index i = begin; i < end; ++i) {
      T sum = mass[i] * x[i];
      for (int k = 0; k < kCount; ++k) {
        sum += edges[k].weights[i] * (x[i] - x[i + edges[k].ahead]);
        sum += edges[k].weights[i + edges[k].behind] * (x[i] - x[i + edges[k].behind]);
      }
      y[i] = sum;
    }
  }

  static void apply_grid(const T* mass, const Edges<T>* edges, int axes, const T* x, T* y,
                         Index begin, Index end) {
    constexpr decltype(&apply_along<0>) kByAxes[] = {apply_along<0>, apply_along<1>, apply_along<2>,
                                                     apply_along<3>};
    kByAxes[axes](mass, edges, x, y, begin, end);
  }

  static double dot(const T* a, const T* b, Index i, Index end) {
    Part sums[kParts] = {};
    while (i + kSums <= end)
      for (int p = 0; p < kParts; ++p, i += kLanes) sums[p] += load(a + i) * load(b + i);
    double sum = total(sums);
    for (; i < end; ++i) sum += a[i] * b[i];
    return sum;
  }

  static void descend(T step, const T* q, const T* scale, T* r, Index i, Index end, double* sums) {
    Part plain[kParts] = {}, scaled[kParts] = {};
    while (i + kSums <= end) {
      for (int p = 0; p < kParts; ++p, i += kLanes) {
        const Part rest = load(r + i) - step * load(q + i);
        store(r + i, rest);
        plain[p] += rest * rest;
        scaled[p] += rest * (load(scale + i) * rest);
      }
    }
    double first = total(plain), second = total(scaled);
    for (; i < end; ++i) {
      const T rest = r[i] -= step * q[i];
      first += rest * rest;
      second += rest * (scale[i] * rest);
    }
    sums[0] += first, sums[1] += second;
  }

  static void advance(T step, T keep, const T* scale, const T* r, T* __restrict x, T* __restrict p,
                      Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      x[i] += step * p[i];
      p[i] = scale[i] * r[i] + keep * p[i];
    }
  }

  static constexpr SolveKernels<T> table() {
    return {add_votes, apply_grid, dot, descend, advance};
  }
};

}  // namespace

const SolveKernels<float> solve_float = Loops<float>::table();
const SolveKernels<double> solve_double = Loops<double>::table();

}  // namespace tx::TX_SIMD
