#include "sweep/waves.hpp"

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

}  // namespace tx
