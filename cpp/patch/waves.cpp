#include "patch/waves.hpp"

namespace tx {
namespace {

bool touch(const Box& a, const Box& b, Vec shape, Wrap wrap) {
  for (int k = 0; k < kAxes; ++k) {
    const int ahead = b.lo[k] - a.lo[k];
    const bool meet = wrap[k] ? floor_mod(ahead, shape[k]) <= a.size()[k] ||
                                    floor_mod(-ahead, shape[k]) <= b.size()[k]
                              : ahead <= a.size()[k] && -ahead <= b.size()[k];
    if (!meet) return false;
  }
  return true;
}

// Whether the cover's first corner is filled, and the far end of each edge that runs from it.
// An edge along the canvas's border has nothing to wait for.
bool is_reached(const Box& cover, const Canvas& canvas) {
  const auto filled = [&](Vec p) { return canvas.is_full({p, p + splat(1)}); };
  if (!filled(cover.lo)) return false;
  for (int k = 0; k < kAxes; ++k) {
    Vec end = cover.lo, across = cover.lo;
    end[k] = cover.hi[k] - 1;
    across[k] = 0;
    if (across != Vec{} && cover.size()[k] > 1 && !filled(end)) return false;
  }
  return true;
}

}  // namespace

std::vector<std::int32_t> assign_waves(const std::vector<Box>& windows, Vec shape, Wrap wrap) {
  // Buckets are larger than any window, so windows that touch start in neighboring buckets.
  Vec largest;
  for (const Box& window : windows) largest = max(largest, window.size());
  Vec counts = max(floor_div(shape, largest + splat(1)), splat(1));
  while (volume(counts) > Index(windows.size()) + 1) counts = ceil_div(counts, splat(2));
  const Vec around = min(counts - splat(1), splat(1));
  std::vector<std::vector<std::int32_t>> buckets(volume(counts));

  std::vector<std::int32_t> waves(windows.size());
  for (std::size_t i = 0; i < windows.size(); ++i) {
    const Vec home = each_axis([&](int k) {
      const int lo = windows[i].lo[k];
      const Index at = wrap[k] ? floor_mod(lo, shape[k]) : std::clamp(lo, 0, shape[k] - 1);
      return int(at * counts[k] / shape[k]);
    });
    each_cell(Box{home, home + splat(1)}.grown(around), [&](Vec p) {
      const Vec bucket = each_axis([&](int k) { return floor_mod(p[k], counts[k]); });
      for (const std::int32_t j : buckets[flat(counts, bucket)])
        if (touch(windows[i], windows[j], shape, wrap)) waves[i] = std::max(waves[i], waves[j] + 1);
    });
    buckets[flat(counts, home)].push_back(std::int32_t(i));
  }
  return waves;
}

std::vector<Turn> next_wave(const std::vector<Box>& windows, const std::vector<Box>& covers,
                            const Canvas& canvas) {
  require(windows.size() == covers.size(), "the lists differ in length");
  std::vector<Turn> turns(windows.size(), kWait);
  std::vector<Box> going;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    if (!going.empty() && !is_reached(covers[i], canvas)) continue;
    const auto in_the_way = [&](const Box& other) {
      return touch(windows[i], other, canvas.source.shape, canvas.wrap);
    };
    if (std::any_of(going.rbegin(), going.rend(), in_the_way)) continue;
    turns[i] = canvas.is_full(covers[i]) ? kNeedless : kGo;
    if (turns[i] == kGo) going.push_back(windows[i]);
  }
  return turns;
}

}  // namespace tx
