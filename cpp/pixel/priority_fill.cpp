#include "pixel/priority_fill.hpp"

#include <cmath>
#include <queue>

#include "support/threads.hpp"

namespace tx {
namespace {

// Added to the isophote's strength, in levels a cell, so that confidence orders a flat front.
constexpr float kFlatStrength = 2.0f;

// The cells of the hole that touch a known one, by priority.
class Front {
 public:
  Front(const std::int32_t* source, Bytes cells, int colors, Vec radius)
      : source_(source), cells_(cells), colors_(colors), radius_(radius) {
    priority_.assign(cells.cells(), -1);
    for (Index i = 0; i < cells.cells(); ++i) confidence_.push_back(source[i] >= 0);
    update(whole(cells.shape));
  }

  Box around(Vec p, Vec radius) const {
    return Box{p, p + splat(1)}.grown(radius) & whole(cells_.shape);
  }

  // The cell of highest priority, or -1.
  Index pop() {
    while (!heap_.empty()) {
      const auto [priority, cell] = heap_.top();
      heap_.pop();
      if (source_[cell] < 0 && priority == priority_[cell]) return cell;
    }
    return -1;
  }

  float confidence_at(Vec p) const {
    const Box patch = around(p, radius_);
    float sum = 0;
    each_cell(patch, [&](Vec q) { sum += confidence_[flat(cells_.shape, q)]; });
    return sum / float(volume(patch.size()));
  }

  void set_confidence(Index cell, float value) { confidence_[cell] = value; }

  void update(Box box) {
    each_cell(box, [&](Vec p) {
      const Index cell = flat(cells_.shape, p);
      if (source_[cell] >= 0) return;
      bool touches = false;
      float normal[kAxes] = {};
      each_cell(around(p, splat(1)), [&](Vec q) {
        if (!known(q)) return;
        touches = true;
        for (int k = 0; k < kAxes; ++k) normal[k] += float(p[k] - q[k]);
      });
      if (!touches) return;
      const float priority = confidence_at(p) * (kFlatStrength + isophote(p, normal));
      if (priority != priority_[cell]) heap_.emplace(priority_[cell] = priority, cell);
    });
  }

 private:
  bool known(Vec p) const {
    return whole(cells_.shape).contains(p) && source_[flat(cells_.shape, p)] >= 0;
  }

  float brightness(Vec p) const {
    int sum = 0;
    for (int c = 0; c < colors_; ++c) sum += cells_.at(p)[c];
    return float(sum) / float(colors_);
  }

  // The strongest gradient beside p, less its part along the normal. In two dimensions that is the
  // isophote's part along the normal, as in the paper.
  float isophote(Vec p, const float* normal) const {
    const float length = normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2];
    float strongest = 0;
    each_cell(around(p, splat(1)), [&](Vec q) {
      if (!known(q)) return;
      float squared = 0, along = 0;
      for (int k = 0; k < kAxes; ++k) {
        Vec lo = q, hi = q;
        --lo[k], ++hi[k];
        if (!known(lo)) lo = q;
        if (!known(hi)) hi = q;
        const float slope = (brightness(hi) - brightness(lo)) / float(std::max(hi[k] - lo[k], 1));
        squared += slope * slope;
        along += slope * normal[k];
      }
      strongest = std::max(strongest, squared - (length > 0 ? along * along / length : 0));
    });
    return std::sqrt(strongest);
  }

  const std::int32_t* source_;
  Bytes cells_;
  int colors_;
  Vec radius_;
  std::vector<float> confidence_, priority_;
  std::priority_queue<std::pair<float, Index>> heap_;
};

}  // namespace

Index fill_by_priority(const NeighborhoodSearch& search, std::int32_t* source,
                       const PassOutput& output, int colors, double tolerance, Random random) {
  const Bytes cells{output.colors.data, output.colors.shape, output.colors.channels};
  require(!search.reads_parent() && search.channels() == cells.channels,
          "the search does not fit the output");
  require(colors >= 1 && colors <= cells.channels, "colors is out of range");
  require(tolerance >= 0 && tolerance < 1e9, "tolerance is out of range");
  const Vec radius = search.radius();
  const Surroundings made{{cells, {}}, source, Wrap{}, true};
  Front front(source, cells, colors, radius);
  NeighborhoodSearch::Scratch scratch;
  Index patches = 0;
  for (Index middle; (middle = front.pop()) >= 0; ++patches) {
    const Vec p = unflat(cells.shape, middle);
    const Candidate pick = search.pick(made, p, tolerance, random.at(middle), scratch);
    const float confidence = front.confidence_at(p);
    each_cell(front.around(p, radius), [&](Vec q) {
      const Index cell = flat(cells.shape, q);
      if (source[cell] >= 0) return;
      source[cell] = std::int32_t(pick.cell + flat(search.shape(), q - p));
      std::copy_n(search.color(source[cell]), output.written, output.colors.at(cell));
      output.errors[2 * cell] = output.errors[2 * cell + 1] = float(pick.error);
      front.set_confidence(cell, confidence);
    });
    front.update(front.around(p, radius + max(radius, splat(2))));
    poll_interrupt();
  }
  return patches;
}

}  // namespace tx
