#include "surface/tracing.hpp"

#include <numeric>

#include "support/threads.hpp"

namespace tx {
namespace {

// Added to a vertex's squared distance, for lying off the point's plane and for facing another way.
// They keep the two sides of a thin part apart.
constexpr float kRiseCost = 8, kTurnCost = 2;
// Vertices this much farther than the nearest have no say. More softens the seams.
constexpr float kBlend = 1.2f;
// Sources this close are one patch: their places are blended, not their colors, so nothing blurs.
constexpr float kSamePatch = 2;

struct Vote {
  float cost;
  int vertex;
};

void tally(const Surface& surface, const Flat* sources, const Point& p, const Point& normal,
           const std::vector<Vote>& votes, Traced* out) {
  std::fill_n(out, kTraced, Traced{});
  float total = 0;
  for (const Vote& vote : votes) {
    const float share = 1 - (vote.cost - votes[0].cost) / kBlend, weight = share * share;
    const Frame frame = surface.frame(vote.vertex).carried(normal);
    const Flat place = sources[vote.vertex] + frame.see(p - surface.point(vote.vertex));
    Traced* to = std::find_if(out, out + kTraced, [&](const Traced& t) {
      return t.weight == 0 || (t.place - place).squared() < kSamePatch * kSamePatch;
    });
    if (to == out + kTraced || !(weight > 0)) continue;
    if (to->weight == 0) std::copy_n(frame.right.data(), 3, to->right);
    to->weight += weight, total += weight;
    to->place = to->place + (place - to->place) * (weight / to->weight);
  }
  for (int k = 0; k < kTraced; ++k) out[k].weight /= total;
  for (int k = 1; k < kTraced; ++k)
    if (out[k].weight > out[0].weight) std::swap(out[0], out[k]);
}

}  // namespace

void trace(const Surface& surface, const Flat* sources, const Point* points, const Point* normals,
           Index count, Traced* out, int workers) {
  parallel_runs(count, 2048, workers, [&](Index begin, Index end, int) {
    std::vector<int> near;
    std::vector<float> costs;
    std::vector<Vote> votes;
    Vec listed;
    for (Index i = begin; i < end; ++i) {
      const Point &p = points[i], &normal = normals[i];
      if (const Vec cell = PointGrid::cell_of(p); i == begin || cell != listed) {
        surface.grid().list_around(listed = cell, near);
        if (near.empty()) near.resize(surface.size()), std::iota(near.begin(), near.end(), 0);
        costs.resize(near.size());
      }
      float least = INFINITY;
      for (std::size_t k = 0; k < near.size(); ++k) {
        const Point step = surface.point(near[k]) - p;
        const float rise = step.dot(normal), cosine = normal.dot(surface.frame(near[k]).normal);
        costs[k] = step.squaredNorm() + kRiseCost * rise * rise + kTurnCost * (1 - cosine);
        least = std::min(least, costs[k]);
      }
      votes.clear();
      for (std::size_t k = 0; k < near.size(); ++k)
        if (costs[k] - least < kBlend) votes.push_back({costs[k], near[k]});
      std::sort(votes.begin(), votes.end(), [](const Vote& a, const Vote& b) {
        return a.cost != b.cost ? a.cost < b.cost : a.vertex < b.vertex;
      });
      tally(surface, sources, p, normal, votes, out + i * kTraced);
    }
  });
}

}  // namespace tx
