#include "imaging/render.hpp"

#include <cmath>
#include <type_traits>

#include "imaging/blur.hpp"
#include "support/runs.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

// A feather's reach in sigmas; past it a patch's share is under one percent.
constexpr double kReach = 2.3;

// Renders one tile at a time. Each patch near the tile gets a share of each cell: its mask,
// blurred.
template <class T>
class TileRenderer {
 public:
  TileRenderer(View<const T> atlas, const Canvas& canvas, const Feather& feather, T* out)
      : atlas_(atlas),
        canvas_(canvas),
        feather_(feather),
        out_{out, canvas.source.shape, atlas.channels} {
    const int radius = int(std::ceil(kReach * feather.sigma));
    taps_ = gaussian_taps(feather.sigma, radius);
    radius_ = each_axis([&](int k) { return out_.shape[k] > 1 ? radius : 0; });
  }

  Vec radius() const { return radius_; }

  void render(Box tile) {
    tile_ = tile;
    list_runs();
    for (const Run& run : runs_) {
      const Box part = run.cells & tile;
      if (part.empty()) continue;
      const Index count = Index{part.size()[2]} * atlas_.channels;
      if (run.offset == kNoPatch) {
        std::fill_n(out_.at(part.lo), count, T(0));
      } else {
        std::copy_n(atlas_.at(run.offset + flat(atlas_.shape, part.lo)), count, out_.at(part.lo));
      }
    }
    const auto same = [&](const Run& run) { return run.offset == runs_[0].offset; };
    if (feather_.sigma == 0 || std::all_of(runs_.begin(), runs_.end(), same)) return;

    measure_coverage();
    slots_.assign(volume(tile.size()), -1);
    touched_.clear();
    sums_.clear();
    std::stable_sort(runs_.begin(), runs_.end(),
                     [](const Run& a, const Run& b) { return a.offset < b.offset; });
    for (auto first = runs_.begin(), last = first; first != runs_.end(); first = last) {
      while (last != runs_.end() && last->offset == first->offset) ++last;
      if (first->offset != kNoPatch) spread(&*first, &*first + (last - first));
    }
    for (std::size_t i = 0; i < touched_.size(); ++i)
      blend(out_.at(touched_[i]), &sums_[i * width()]);
  }

 private:
  static constexpr Index kNoPatch = std::numeric_limits<Index>::min();

  struct Run {
    Index offset;  // source index less the position's index, the same for a whole patch
    Box cells;
  };

  // A blended cell sums its neighbors' weighted differences from itself, their shares, and their
  // shares times alpha.
  int width() const { return atlas_.channels + 2; }

  void list_runs() {
    runs_.clear();
    canvas_.each_run(tile_.grown(radius_), [&](Vec p, Index cell, int count) {
      const std::int32_t* source = canvas_.source.at(cell);
      for (int x = 0, end; x < count; x = end) {
        const Index first = source[x];
        end = end_of_run(source, x, count);
        require(source[end - 1] < atlas_.cells(), "the source map points outside the atlas");
        const Vec lo = p + Vec{{0, 0, x}};
        runs_.push_back({first < 0 ? kNoPatch : first - flat(atlas_.shape, lo),
                         {lo, lo + Vec{{1, 1, end - x}}}});
      }
    });
  }

  // Leaves in share_ the blurred mask of the runs that have a source, over the cells of `box`.
  void blur_mask(const Run* first, const Run* last, Box box) {
    const Box padded = box.grown(radius_);
    Vec shape = padded.size();
    share_.assign(volume(shape), 0);
    spare_.resize(volume(shape));
    for (const Run* run = first; run != last; ++run)
      std::fill_n(&share_[flat(shape, run->cells.lo - padded.lo)], run->cells.size()[2],
                  float(run->offset != kNoPatch));
    for (int k = 0; k < kAxes; ++k) {
      if (radius_[k] == 0) continue;
      shape = filter_inside(share_.data(), shape, k, taps_, spare_.data());
      share_.swap(spare_);
    }
  }

  // Beside the output's edges and empty cells, the shares add up to less than one.
  void measure_coverage() {
    Index filled = 0;
    for (const Run& run : runs_) filled += run.offset == kNoPatch ? 0 : run.cells.size()[2];
    coverage_.clear();
    if (filled == volume(tile_.grown(radius_).size())) return;
    blur_mask(runs_.data(), runs_.data() + runs_.size(), tile_);
    coverage_.swap(share_);
  }

  // Adds one patch's share to the cells around it that belong to other patches.
  void spread(const Run* first, const Run* last) {
    Box bounds = first->cells;
    for (const Run* run = first; run != last; ++run)
      bounds = {min(bounds.lo, run->cells.lo), max(bounds.hi, run->cells.hi)};
    const Box reached = bounds.grown(radius_) & tile_;
    blur_mask(first, last, reached);
    const Vec anchor = first->cells.lo;
    const Vec shift = unflat(atlas_.shape, first->offset + flat(atlas_.shape, anchor)) - anchor;
    const Box supplied = reached & (whole(atlas_.shape) - shift);
    each_row(supplied, [&](Vec p) {
      const float* share = &share_[flat(reached.size(), p - reached.lo)];
      const Index cell = flat(out_.shape, p), from = first->offset + flat(atlas_.shape, p);
      const std::int32_t* own = canvas_.source.at(cell);
      const Index row = flat(tile_.size(), p - tile_.lo);
      for (int x = 0, n = supplied.size()[2]; x < n; ++x)
        if (share[x] > 0 && own[x] != from + x && own[x] >= 0)
          add(cell + x, from + x, coverage_.empty() ? share[x] : share[x] / coverage_[row + x],
              slots_[row + x]);
    });
  }

  void add(Index cell, Index from, double share, std::int32_t& slot) {
    if (!feather_.usable[from] || (feather_.frozen && feather_.frozen[cell])) return;
    if (slot < 0) {
      slot = std::int32_t(touched_.size());
      touched_.push_back(cell);
      sums_.resize(sums_.size() + width());
    }
    const int channels = atlas_.channels, colors = channels - feather_.alpha;
    const T *own = out_.at(cell), *other = atlas_.at(from);
    double* sum = &sums_[Index{slot} * width()];
    const double weight = feather_.alpha ? share * other[colors] : share;
    for (int c = 0; c < channels; ++c)
      sum[c] += (c < colors ? weight : share) * (double(other[c]) - double(own[c]));
    sum[channels] += share;
    sum[channels + 1] += weight;
  }

  // The cell's own patch keeps whatever share the others did not take.
  void blend(T* cell, const double* sum) const {
    const int channels = atlas_.channels, colors = channels - feather_.alpha;
    const double total =
        feather_.alpha ? std::max(1 - sum[channels], 0.0) * cell[colors] + sum[channels + 1] : 1;
    for (int c = 0; c < channels; ++c) {
      const double value = cell[c] + (c == colors ? sum[c] : total > 0 ? sum[c] / total : 0);
      if constexpr (std::is_integral_v<T>) {
        cell[c] = T(std::clamp<double>(value + 0.5, 0, std::numeric_limits<T>::max()));
      } else {
        cell[c] = T(value);
      }
    }
  }

  const View<const T> atlas_;
  const Canvas& canvas_;
  const Feather& feather_;
  const View<T> out_;
  std::vector<float> taps_, share_, spare_, coverage_;
  Vec radius_;
  Box tile_;
  std::vector<Run> runs_;
  std::vector<std::int32_t> slots_;
  std::vector<Index> touched_;
  std::vector<double> sums_;
};

}  // namespace

template <class T>
void render(View<const T> atlas, const Canvas& canvas, const Feather& feather, T* out,
            int workers) {
  require(feather.sigma >= 0 && feather.sigma <= 64, "the feather must be from 0 to 64");
  require(atlas.channels >= 1 && workers >= 1 && workers <= kMaxWorkers, "bad channels or workers");
  const Vec shape = canvas.source.shape;
  std::vector<TileRenderer<T>> renderers(workers, {atlas, canvas, feather, out});
  // Small tiles hold few patches; large ones waste less on their rims.
  const int side = shape[0] > 1 ? 24 : shape[1] > 1 ? 48 : 4096;
  const Vec size = max(splat(side), renderers[0].radius() * splat(4)),
            tiles = ceil_div(shape, size);
  parallel_runs(volume(tiles), 8, workers, [&](Index begin, Index end, int worker) {
    for (Index i = begin; i < end; ++i) {
      const Vec lo = unflat(tiles, i) * size;
      renderers[worker].render(Box{lo, lo + size} & whole(shape));
    }
  });
}

template void render(View<const std::uint8_t>, const Canvas&, const Feather&, std::uint8_t*, int);
template void render(View<const std::uint16_t>, const Canvas&, const Feather&, std::uint16_t*, int);
template void render(View<const float>, const Canvas&, const Feather&, float*, int);
template void render(View<const double>, const Canvas&, const Feather&, double*, int);

}  // namespace tx
