// The linear system on which overlapping windows agree, from the sums of their votes.
// Kwatra, "Example-based Rendering of Textural Phenomena", eq. 19 to 25.
#pragma once

#include <vector>

#include "support/buffer.hpp"
#include "support/threads.hpp"

namespace tx {

// Sums of votes have their total weight as a last channel.
template <class T>
struct Tallies {
  View<const T> values;
  std::vector<const T*> slopes;  // none, or those to the next cell along each of the last axes
  const std::uint8_t* present;   // null, or the cells that slopes may join
};

// Each is a grid, or several one after another.
template <class T>
struct Agreement {
  T *mass, *mean;  // the weight, and each channel
  T* edges;        // each axis's weights
  T* force;        // for each channel, how the slopes pull on the mean
};

template <class T>
void find_agreement(const Tallies<T>& tallies, const Agreement<T>& out, int workers) {
  constexpr Index kTaskCells = 2048;
  const Vec shape = tallies.values.shape;
  const Index cells = volume(shape), width = tallies.values.channels, channels = width - 1;
  parallel_runs(cells, kTaskCells, workers, [&](Index begin, Index end, int) {
    const T* sums = tallies.values.data;
    for (Index i = begin; i < end; ++i) out.mass[i] = sums[i * width + channels];
    for (Index c = 0; c < channels; ++c) {
      T* __restrict mean = out.mean + c * cells;
      for (Index i = begin; i < end; ++i) mean[i] = sums[i * width + c];
      for (Index i = begin; i < end; ++i)
        mean[i] /= out.mass[i] > T(1e-30) ? out.mass[i] : T(1e-30);
      std::fill(out.force + c * cells + begin, out.force + c * cells + end, T(0));
    }
  });

  Buffer<T> misfits(tallies.slopes.empty() ? 0 : channels * cells);
  for (int axes = int(tallies.slopes.size()), a = 0, k = kAxes - axes; a < axes; ++a, ++k) {
    const Index step = stride(shape, k), span = step * shape[k], around = span - step;
    // Calls f(from, to, away) for stretches of cells whose next, or last, is equally far away.
    const auto each_stretch = [=](Index begin, Index end, bool next, auto f) {
      for (Index start = begin / span * span; start < end; start += span) {
        const Index turn = std::clamp(start + (next ? around : step), begin, end);
        f(std::max(start, begin), turn, next ? step : around);
        f(turn, std::min(start + span, end), next ? -around : -step);
      }
    };
    parallel_runs(cells, kTaskCells, workers, [&](Index begin, Index end, int) {
      each_stretch(begin, end, true, [&](Index from, Index to, Index away) {
        const T* sums = tallies.slopes[a];
        T* __restrict edge = out.edges + a * cells;
        for (Index i = from; i < to; ++i) edge[i] = sums[i * width + channels];
        for (Index c = 0; c < channels; ++c) {
          const T* x = out.mean + c * cells;
          T* __restrict misfit = &misfits[c * cells];
          for (Index i = from; i < to; ++i)
            misfit[i] = sums[i * width + c] - edge[i] * (x[i + away] - x[i]);
        }
        for (Index i = from; tallies.present && i < to; ++i) {
          if (tallies.present[i] && tallies.present[i + away]) continue;
          edge[i] = 0;
          for (Index c = 0; c < channels; ++c) misfits[c * cells + i] = 0;
        }
      });
    });
    parallel_runs(cells, kTaskCells, workers, [&](Index begin, Index end, int) {
      for (Index c = 0; c < channels; ++c) {
        each_stretch(begin, end, false, [&](Index from, Index to, Index away) {
          const T* misfit = &misfits[c * cells];
          T* __restrict force = out.force + c * cells;
          for (Index i = from; i < to; ++i) force[i] += misfit[i + away] - misfit[i];
        });
      }
    });
  }
}

}  // namespace tx
