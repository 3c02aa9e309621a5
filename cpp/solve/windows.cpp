#include "solve/windows.hpp"

#include <cmath>
#include <cstring>
#include <utility>
#include <vector>

#include "match/vectors.hpp"
#include "solve/loops.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

// Voting splits the output into this many bands a worker, so that no two threads add to one cell.
constexpr int kBandsPerWorker = 2;
// Windows of up to this many values are measured several at once. Larger ones gain more from
// stopping early, each on its own.
constexpr Index kSmallWindow = 1024;

bool fits(Vec exemplar, Vec side, Index corner) {
  return corner >= 0 && corner < volume(exemplar) &&
         whole(exemplar).contains(whole(side) + unflat(exemplar, corner));
}

// Calls f(p, at, rows, count) for each flat block of a window that does not wrap in the output.
template <class F>
void each_block(Vec side, Vec corner, Vec shape, F f) {
  for (int z = 0, at_z = corner[0]; z < side[0]; ++z, at_z = at_z + 1 < shape[0] ? at_z + 1 : 0) {
    for (int y = 0, at_y = corner[1], rows; y < side[1]; y += rows, at_y = 0) {
      rows = std::min(side[1] - y, shape[1] - at_y);
      for (int x = 0, at_x = corner[2], count; x < side[2]; x += count, at_x = 0) {
        count = std::min(side[2] - x, shape[2] - at_x);
        f(Vec{{z, y, x}}, Vec{{at_z, at_y, at_x}}, rows, count);
      }
    }
  }
}

// Rows are short, and a call to the library would take longer than the copy.
void copy_row(const float* from, Index count, float* to) {
  if (count < kLanes) return void(std::copy_n(from, count, to));
  for (Index i = 0; i < count; i += kLanes) {
    const Index at = std::min(i, count - kLanes);
    std::memcpy(to + at, from + at, kLanes * sizeof(float));
  }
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

// Finds the best match of one window after another.
class Matcher {
 public:
  Matcher(const WindowSearch& search, View<const float> falloff)
      : kernels_(TX_CHOOSE_SIMD(vector_kernels)),
        search_(search),
        side_(falloff.shape),
        channels_(search.exemplar.channels),
        last_corner_(search.exemplar.cells() - 1 - flat(search.exemplar.shape, side_ - splat(1))),
        falloff_(spread_falloff(falloff, channels_)),
        query_(falloff_.size()),
        proposals_(std::max(search.tries, 2 * kAxes)) {
    seen_.fill(-1);
    each_row(whole(side_),
             [&](Vec p) { rows_.push_back(flat(search.exemplar.shape, p) * channels_); });
    for (Index i = 0; i < falloff.cells(); ++i) full_ += *falloff.at(i);
  }

  // Starts on a window, and forgets the last.
  void read(Index window, Vec corner, View<const float> output, const std::uint8_t* known) {
    window_ = window, weight_ = full_;
    best_ = -1, least_ = INFINITY, error_ = 0;
    masked_.clear();
    each_block(side_, corner, output.shape, [&](Vec p, Vec at, int rows, int count) {
      Index to = flat(side_, p) * channels_, from = flat(output.shape, at);
      for (int row = 0; row < rows;
           ++row, to += Index{side_[2]} * channels_, from += output.shape[2]) {
        copy_row(output.at(from), Index{count} * channels_, &query_[to]);
        for (Index x = 0; known && x < count; ++x)
          if (!known[from + x]) leave_out(to + x * channels_);
      }
    });
  }

  // A window that runs over the end of a row can be read, so only a winner is checked for that.
  void propose(Index corner) {
    if (corner < 0 || corner > last_corner_) return;
    const Index key = window_ << 31 | corner;
    Index& slot = seen_[std::uint32_t(corner) * 0x9E3779B1u >> 24];
    proposals_[proposed_] = std::int32_t(corner);
    proposed_ += (slot != key) & (search_.bias[corner] > 0);
    slot = key;
  }

  void measure_proposals() {
    const int batch = Index(query_.size()) <= kSmallWindow ? kWindowBatch : 1;
    for (Index next = 0, end = std::exchange(proposed_, 0); next < end;) {
      std::int32_t corners[kWindowBatch];
      const float* starts[kWindowBatch];
      float penalties[kWindowBatch], limits[kWindowBatch], sums[kWindowBatch];
      int count = 0;
      while (count < batch && next < end) {
        corners[count] = proposals_[next++];
        starts[count] = search_.exemplar.at(corners[count]);
        penalties[count] = penalty(corners[count]);
        limits[count] = least_ / search_.bias[corners[count]] - penalties[count];
        count += limits[count] > 0;
      }
      if (count == 0) return;
      kernels_.window_errors(query_.data(), masked_.empty() ? falloff_.data() : masked_.data(),
                             starts, count, rows_.data(), Index(rows_.size()),
                             Index{side_[2]} * channels_, limits, sums);
      for (int i = 0; i < count; ++i) {
        const float score = (sums[i] + penalties[i]) * search_.bias[corners[i]];
        if (sums[i] < limits[i] && score < least_ &&
            fits(search_.exemplar.shape, side_, corners[i]))
          least_ = score, error_ = sums[i], best_ = corners[i];
      }
    }
  }

  void slide() {
    const Vec room = search_.exemplar.shape;
    for (Index done = 0, from = -1; done < search_.slides && best_ >= 0 && from != best_; ++done) {
      from = best_;
      for (int k = 0; k < kAxes; ++k)
        if (room[k] > 1) propose(from - stride(room, k)), propose(from + stride(room, k));
      measure_proposals();
    }
  }

  std::int32_t best() const { return best_; }
  float mean_error() const { return weight_ > 1e-6 * full_ ? float(error_ / weight_) : 0; }

 private:
  void leave_out(Index value) {
    if (masked_.empty()) masked_ = falloff_;
    weight_ -= falloff_[value];
    std::fill_n(&masked_[value], channels_, 0.0f);
    std::fill_n(&query_[value], channels_, 0.0f);
  }

  float penalty(Index corner) const {
    float sum = 0;
    for (int k = 0; k < search_.terms; ++k)
      sum += search_.exemplar_terms[corner * search_.terms + k] *
             search_.window_terms[window_ * search_.terms + k];
    return sum * float(full_);
  }

  const VectorKernels& kernels_;
  const WindowSearch& search_;
  Vec side_;
  int channels_;
  Index last_corner_, window_ = 0;
  std::vector<float> falloff_, query_, masked_;
  std::vector<Index> rows_;
  double full_ = 0, weight_ = 0;  // of a whole window, and of this one's known cells
  std::vector<std::int32_t> proposals_;
  Index proposed_ = 0;
  // Proposals by a hash of their corner. One that is forgotten is only measured again.
  std::array<Index, 256> seen_;
  std::int32_t best_ = -1;
  float least_ = 0, error_ = 0;  // the best's score, and its error alone
};

}  // namespace

template <class T>
void vote(View<const T> exemplar, const Windows& windows, const std::int32_t* matches,
          const float* weights, View<T> sums, int workers) {
  const Vec side = windows.falloff.shape;
  const int channels = exemplar.channels, axis = sums.shape[0] > 1 ? 0 : 1,
            length = sums.shape[axis];
  check(windows, sums.shape);
  parallel_runs(windows.count, 1 << 14, workers, [&](Index begin, Index end, int) {
    for (Index w = begin; w < end; ++w)
      require(fits(exemplar.shape, side, matches[w]), "a match leaves the exemplar");
  });
  const std::vector<float> falloff = spread_falloff(windows.falloff, channels);
  const SolveKernels<T>& kernels = solve_kernels<T>();
  const Index bands = workers > 1 ? Index{kBandsPerWorker} * workers : 1;
  parallel_runs(length, (length + bands - 1) / bands, workers, [&](Index lo, Index hi, int) {
    std::fill(sums.at(lo * stride(sums.shape, axis)), sums.at(hi * stride(sums.shape, axis)), T(0));
    for (Index w = 0; w < windows.count; ++w) {
      const int start = windows.corner(w)[axis], ahead = int(lo) - start;
      if ((ahead < 0 ? ahead + length : ahead) >= side[axis] && (start < lo || start >= hi))
        continue;
      const T weight = weights[w], *match = exemplar.at(matches[w]);
      each_block(side, windows.corner(w), sums.shape, [&](Vec p, Vec at, int rows, int count) {
        if (axis == 0 && (at[0] < lo || at[0] >= hi)) return;
        if (axis == 1) {
          const int above = std::max(int(lo) - at[1], 0);
          rows = std::min(rows, int(hi) - at[1]) - above, p[1] += above, at[1] += above;
          if (rows <= 0) return;
        }
        kernels.add_votes(
            weight, {&falloff[flat(side, p) * channels], Index{side[2]} * channels},
            {match + flat(exemplar.shape, p) * channels, Index{exemplar.shape[2]} * channels},
            {sums.at(at), Index{sums.shape[2]} * channels}, rows, Index{count} * channels);
      });
      if (w % 1024 == 0) poll_interrupt();
    }
  });
}

template void vote(View<const float>, const Windows&, const std::int32_t*, const float*,
                   View<float>, int);
template void vote(View<const double>, const Windows&, const std::int32_t*, const float*,
                   View<double>, int);

void read_taps(View<const float> cells, const std::vector<Vec>& corners,
               const std::vector<Vec>& taps, float* out, int workers) {
  const Index channels = cells.channels, width = Index(taps.size()) * channels;
  Vec farthest;
  std::vector<Index> offsets;
  for (const Vec tap : taps) {
    require(min(tap, Vec{}) == Vec{}, "a tap lies before its corner");
    farthest = max(farthest, tap), offsets.push_back(0);
  }
  const Box unwrapped = whole(cells.shape - farthest);
  for (std::size_t t = 0; t < taps.size() && !unwrapped.empty(); ++t)
    offsets[t] = flat(cells.shape, taps[t]);
  parallel_runs(Index(corners.size()), 512, workers, [&](Index begin, Index end, int) {
    for (Index w = begin; w < end; ++w) {
      const Vec corner = corners[w];
      const Index first = unwrapped.contains(corner) ? flat(cells.shape, corner) : -1;
      float* to = out + w * width;
      for (std::size_t t = 0; t < taps.size(); ++t) {
        const auto wrapped = [&](int k) {
          return floor_mod(corner[k] + taps[t][k], cells.shape[k]);
        };
        const float* from = first < 0 ? cells.at(each_axis(wrapped)) : cells.at(first + offsets[t]);
        for (Index c = 0; c < channels; ++c) *to++ = from[c];
      }
    }
  });
}

void match_windows(const WindowSearch& search, const Windows& windows, View<const float> output,
                   const std::uint8_t* known, std::int32_t* matches, float* errors, int workers) {
  require(output.channels == search.exemplar.channels,
          "the output's channels differ from the exemplar's");
  require(search.exemplar.cells() <= INT32_MAX && windows.count <= INT32_MAX,
          "there are too many cells");
  check(windows, output.shape);
  const Matcher blank(search, windows.falloff);
  const Index grain =
      std::max<Index>(16, 16 * kSmallWindow / std::max<Index>(windows.falloff.cells(), 64));
  parallel_runs(windows.count, grain, workers, [&](Index begin, Index end, int) {
    Matcher matcher = blank;
    for (Index w = begin; w < end; ++w) {
      matcher.read(w, windows.corner(w), output, known);
      for (int t = 0; t < search.tries; ++t)
        matcher.propose(search.candidates[t * windows.count + w]);
      matcher.measure_proposals();
      matcher.slide();
      matches[w] = matcher.best();
      errors[w] = matcher.mean_error();
    }
  });
}

}  // namespace tx
