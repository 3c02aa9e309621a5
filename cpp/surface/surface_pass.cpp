#include "surface/surface_pass.hpp"

#include <cstring>
#include <numeric>

#include "support/threads.hpp"

namespace tx {
namespace {

// Places this close count as one, and a vertex takes their mean. That turns the small slips that
// curvature forces into a smooth stretch.
constexpr float kSamePlace = 0.9f;

// The nearest cell of an axis that has this many.
int nearest(float x, int length) { return int(std::min(std::max(0.0f, x + 0.5f), length - 1.0f)); }

// Resamples a vertex's surroundings onto a small grid, and searches from the middle of that.
class Matcher {
 public:
  Matcher(const Surface& surface, const SurfacePass& pass, const Flat* sources)
      : surface_(surface),
        pass_(pass),
        search_(pass.search),
        sources_(sources),
        radius_(
            std::max({search_.radius()[1], search_.radius()[2], 2 * search_.parent_reach(), 1})),
        middle_(radius_ + radius_ % 2),
        // The search reads rows quickest if there is room past their ends.
        shape_{{1, 2 * middle_ + 1, 2 * middle_ + 1 + kChunkBytes / 4}},
        span_(2 * (radius_ + kTapRim) + 1),
        taps_(span_ * span_),
        cells_(volume(shape_)) {
    for (auto& level : colors_) level.resize(volume(shape_) * search_.channels());
  }

  Flat match(int v, Random random, float& error) {
    surface_.flatten(v, float(radius_) - 0.3f, patch_);
    assign_taps();
    const bool complete = read_level();
    if (search_.reads_parent()) read_parent(v);
    propose();
    const auto level = [&](int k) { return Bytes{colors_[k].data(), shape_, search_.channels()}; };
    search_.find({{level(0), level(1)}, cells_.data(), Wrap{}, !complete}, {{0, middle_, middle_}},
                 pass_.bias, 0, random, scratch_);
    error = float(std::sqrt(scratch_.best.error));
    return refined(unflat(search_.shape(), scratch_.best.cell));
  }

 private:
  // The bits of a squared distance, then a member's number, so that the least is the nearest.
  using Tap = std::uint64_t;
  static constexpr Tap kNoTap = ~Tap{0};
  // Members beyond the neighborhood fall on a rim of taps that nothing reads.
  static constexpr int kTapRim = 3;

  int tap(int y, int x) const { return (span_ / 2 + y) * span_ + span_ / 2 + x; }
  Index slot(int y, int x) const { return Index{middle_ + y} * shape_[2] + middle_ + x; }

  template <class F>
  static void each_step(int radius, F f) {
    for (int y = -radius; y <= radius; ++y)
      for (int x = -radius; x <= radius; ++x) f(y, x);
  }

  // Each tap of the neighborhood takes the nearest flattened vertex, if one is within a cell.
  void assign_taps() {
    std::fill(taps_.begin(), taps_.end(), kNoTap);
    const float reach = float(radius_ + kTapRim - 1);
    const auto below = [&](float x) {
      return int(std::min(std::max(0.0f, x + reach), 2 * reach)) - int(reach);
    };
    Tap number = 0;
    for (const Surface::Link& member : patch_.members) {
      const int left = below(member.step.x), top = below(member.step.y);
      Tap* taps = &taps_[tap(top, left)];
      const Flat within = member.step - Flat{float(left), float(top)};
      for (int k = 0; k < 4; ++k) {
        const float distance = (within - Flat{float(k % 2), float(k / 2)}).squared();
        std::uint32_t bits;
        std::memcpy(&bits, &distance, sizeof bits);
        Tap& least = taps[k / 2 * span_ + k % 2];
        least = std::min(least, Tap{bits} << 32 | number);
      }
      ++number;
    }
  }

  Flat place_of(const Flat* places, int y, int x) const {
    const Tap found = taps_[tap(y, x)];
    if (found == kNoTap) return {NAN, NAN};
    const Surface::Link& member = patch_.members[std::uint32_t(found)];
    return places[member.to] + (Flat{float(x), float(y)} - member.step) * member.turn.back();
  }

  Vec cell_at(Flat place) const {
    return {{0, nearest(place.y, search_.shape()[1]), nearest(place.x, search_.shape()[2])}};
  }

  void put(int level, Index at, const std::uint8_t* color) {
    std::uint8_t* to = &colors_[level][at * search_.channels()];
    std::memcpy(to, color, 4);
    for (int c = 4; c < search_.channels(); c += 4) std::memcpy(to + c, color + c, 4);
  }

  bool read_level() {
    bool complete = true;
    each_step(radius_, [&](int y, int x) {
      const Flat place = place_of(sources_, y, x);
      const Index cell = place.known() ? flat(search_.shape(), cell_at(place)) : -1;
      cells_[slot(y, x)] = std::int32_t(cell);
      if (cell >= 0) put(0, slot(y, x), search_.color(std::int32_t(cell)));
      complete &= cell >= 0;
    });
    return complete;
  }

  // Past a rim, the parent level goes on as it does at the vertex itself.
  void read_parent(int v) {
    each_step(search_.parent_reach(), [&](int y, int x) {
      Flat place = place_of(pass_.inherited, 2 * y, 2 * x);
      if (!place.known()) place = pass_.inherited[v] + Flat{2.0f * x, 2.0f * y};
      put(1, slot(y - middle_ / 2, x - middle_ / 2),
          search_.parent_color(cell_at(place.known() ? place : Flat{})));
    });
  }

  // The search continues the cells beside the middle. Those that agree must round alike.
  void propose() {
    proposals_.clear();
    each_step(1, [&](int y, int x) {
      if (cells_[slot(y, x)] < 0) return;
      proposals_.push_back(place_of(sources_, y, x) - Flat{float(x), float(y)});
      const Flat first = *std::find_if(proposals_.begin(), proposals_.end(), [&](Flat other) {
        return (other - proposals_.back()).squared() < kSamePlace * kSamePlace;
      });
      cells_[slot(y, x)] = std::int32_t(flat(search_.shape(), cell_at(first) + Vec{{0, y, x}}));
    });
  }

  Flat refined(Vec cell) const {
    const Flat found{float(cell[2]), float(cell[1])};
    Flat sum;
    int count = 0;
    for (const Flat place : proposals_)
      if ((place - found).squared() < 2 * kSamePlace * kSamePlace) sum = sum + place, ++count;
    return count ? sum * (1.0f / count) : found;
  }

  const Surface& surface_;
  const SurfacePass& pass_;
  const NeighborhoodSearch& search_;
  const Flat* sources_;
  int radius_, middle_;
  Vec shape_;
  int span_;
  std::vector<Tap> taps_;
  std::vector<std::int32_t> cells_;
  std::vector<std::uint8_t> colors_[2];
  std::vector<Flat> proposals_;
  Surface::Patch patch_;
  NeighborhoodSearch::Scratch scratch_;
};

}  // namespace

double run_surface_pass(const Surface& surface, const SurfacePass& pass, Flat* sources,
                        Random random, int workers) {
  require(pass.search.shape()[0] == 1 && pass.wave >= 1, "a surface needs a flat exemplar");
  for (Index i = 0; i < pass.count; ++i)
    require(pass.order[i] >= 0 && pass.order[i] < surface.size(), "the order names no vertex");
  std::vector<std::optional<Matcher>> matchers(kMaxWorkers);
  std::vector<Flat> found(pass.count);
  std::vector<float> errors(pass.count);
  for (Index first = 0; first < pass.count; first += pass.wave) {
    const Index count = std::min(pass.wave, pass.count - first);
    // Vertices are numbered by place, so a long run reuses what it has brought into the cache.
    const Index run = std::clamp<Index>(count / 16 / std::max(workers, 1), 64, 1024);
    parallel_runs(count, run, workers, [&](Index begin, Index end, int worker) {
      if (!matchers[worker]) matchers[worker].emplace(surface, pass, sources);
      for (Index i = first + begin; i < first + end; ++i)
        found[i] = matchers[worker]->match(pass.order[i], random.at(i), errors[i]);
    });
    for (Index i = first; i < first + count; ++i) sources[pass.order[i]] = found[i];
  }
  return std::accumulate(errors.begin(), errors.end(), 0.0) / std::max<Index>(pass.count, 1);
}

}  // namespace tx
