#include "solve/windows.hpp"

#include <cmath>
#include <vector>

#include "match/vectors.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

// Voting splits the output into this many bands, so that no two threads add to one cell.
constexpr int kBands = 8;

bool fits(Vec exemplar, Vec side, Index corner) {
  return corner >= 0 && corner < volume(exemplar) &&
         whole(exemplar).contains(whole(side) + unflat(exemplar, corner));
}

// Calls f(p, at, count) for each stretch of a window's rows that is contiguous in the output.
template <class F>
void each_stretch(Vec side, Vec corner, Vec shape, F f) {
  each_row(whole(side), [&](Vec p) {
    while (p[2] < side[2]) {
      const Vec at = each_axis([&](int k) { return floor_mod(corner[k] + p[k], shape[k]); });
      const int count = std::min(side[2] - p[2], shape[2] - at[2]);
      f(p, at, count);
      p[2] += count;
    }
  });
}

// The fall-off, repeated for each channel.
std::vector<float> spread_falloff(View<const float> falloff, int channels) {
  std::vector<float> spread(falloff.cells() * channels);
  for (Index i = 0; i < falloff.cells(); ++i)
    std::fill_n(&spread[i * channels], channels, *falloff.at(i));
  return spread;
}

void check(const Windows& windows, Vec shape) {
  for (Index w = 0; w < windows.count; ++w)
    require(whole(shape).contains(windows.corner(w)), "a window starts outside the output");
}

}  // namespace

template <class T>
void vote(View<const T> exemplar, const Windows& windows, const std::int32_t* matches,
          const float* weights, View<T> sums, int workers) {
  const Vec side = windows.falloff.shape;
  const int channels = exemplar.channels, axis = sums.shape[0] > 1 ? 0 : 1,
            length = sums.shape[axis];
  check(windows, sums.shape);
  for (Index w = 0; w < windows.count; ++w)
    require(fits(exemplar.shape, side, matches[w]), "a match leaves the exemplar");
  const std::vector<float> falloff = spread_falloff(windows.falloff, channels);
  parallel_runs(length, (length + kBands - 1) / kBands, workers, [&](Index lo, Index hi, int) {
    for (Index w = 0; w < windows.count; ++w) {
      const int start = windows.corner(w)[axis];
      if (floor_mod(int(lo) - start, length) >= side[axis] && (start < lo || start >= hi)) continue;
      const T weight = weights[w];
      each_stretch(side, windows.corner(w), sums.shape, [&](Vec p, Vec at, int count) {
        if (at[axis] < lo || at[axis] >= hi) return;
        const T* from = exemplar.at(matches[w] + flat(exemplar.shape, p));
        const float* shares = &falloff[flat(side, p) * channels];
        T* __restrict to = sums.at(at);
        for (Index i = 0, n = Index{count} * channels; i < n; ++i)
          to[i] += weight * shares[i] * from[i];
      });
      if (w % 1024 == 0) poll_interrupt();
    }
  });
}

template void vote(View<const float>, const Windows&, const std::int32_t*, const float*,
                   View<float>, int);
template void vote(View<const double>, const Windows&, const std::int32_t*, const float*,
                   View<double>, int);

void match_windows(const WindowSearch& search, const Windows& windows, View<const float> output,
                   const std::uint8_t* known, std::int32_t* matches, float* errors, int workers) {
  const VectorKernels& kernels = TX_CHOOSE_SIMD(vector_kernels);
  const Vec side = windows.falloff.shape, room = search.exemplar.shape;
  const int channels = output.channels;
  require(channels == search.exemplar.channels && channels % 4 == 0,
          "channels must be whole words");
  check(windows, output.shape);
  const std::vector<float> falloff = spread_falloff(windows.falloff, channels);
  std::vector<Index> rows;
  each_row(whole(side), [&](Vec p) { rows.push_back(flat(room, p) * channels); });
  double full = 0;
  for (Index i = 0; i < windows.falloff.cells(); ++i) full += *windows.falloff.at(i);

  parallel_runs(windows.count, 16, workers, [&](Index begin, Index end, int) {
    std::vector<float> query(falloff.size()), masked;
    std::vector<Index> tried;
    for (Index w = begin; w < end; ++w) {
      double total = full;
      masked.clear();
      each_stretch(side, windows.corner(w), output.shape, [&](Vec p, Vec at, int count) {
        const Index to = flat(side, p), from = flat(output.shape, at);
        std::copy_n(output.at(from), Index{count} * channels, &query[to * channels]);
        if (!known || std::count(known + from, known + from + count, 0) == 0) return;
        if (masked.empty()) masked = falloff;
        for (int x = 0; x < count; ++x) {
          if (known[from + x]) continue;
          total -= *windows.falloff.at(to + x);
          std::fill_n(&masked[(to + x) * channels], channels, 0.0f);
          std::fill_n(&query[(to + x) * channels], channels, 0.0f);
        }
      });

      Index best = -1;
      float least = INFINITY, error = 0;
      tried.clear();
      const auto consider = [&](Index corner) {
        if (std::count(tried.begin(), tried.end(), corner) || !fits(room, side, corner)) return;
        tried.push_back(corner);
        const float bias = search.bias[corner];
        if (!(bias > 0)) return;
        float penalty = 0;
        for (int k = 0; k < search.terms; ++k)
          penalty += search.exemplar_terms[corner * search.terms + k] *
                     search.window_terms[w * search.terms + k];
        penalty *= float(full);
        const float limit = least / bias - penalty;
        if (!(limit > 0)) return;
        const float sum =
            kernels.window_error(query.data(), masked.empty() ? falloff.data() : masked.data(),
                                 search.exemplar.at(corner), rows.data(), Index(rows.size()),
                                 Index{side[2]} * channels, limit);
        if (sum < limit) least = (sum + penalty) * bias, error = sum, best = corner;
      };
      for (int t = 0; t < search.tries; ++t) consider(search.candidates[w * search.tries + t]);
      for (Index slide = 0, from = -1; slide < search.slides && best >= 0 && from != best;
           ++slide) {
        from = best;
        for (int k = 0; k < kAxes; ++k)
          consider(from - stride(room, k)), consider(from + stride(room, k));
      }
      matches[w] = std::int32_t(best);
      errors[w] = total > 1e-6 * full ? float(error / total) : 0;
    }
  });
}

}  // namespace tx
