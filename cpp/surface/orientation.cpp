#include "surface/orientation.hpp"

#include "support/threads.hpp"

namespace tx {
namespace {

// A guide of unit length counts as this many neighbors.
constexpr float kGuideWeight = 30;
// A sweep sees its own changes within runs of this many vertices. Longer ones leave threads idle.
constexpr Index kRun = 8192;

class Symmetry {
 public:
  explicit Symmetry(int ways) {
    for (int k = 1; k < ways; ++k) {
      const double angle = 2 * EIGEN_PI * k / ways;
      turns_.push_back({float(std::cos(angle)), float(std::sin(angle))});
    }
  }

  // The one of a direction's equals that lies nearest to `like`.
  Flat nearest(Flat direction, Flat like) const {
    Flat best = direction;
    float most = direction.dot(like);
    for (const Flat turn : turns_) {
      const Flat turned = direction * turn;
      if (turned.dot(like) > most) best = turned, most = turned.dot(like);
    }
    return best;
  }

 private:
  std::vector<Flat> turns_;
};

// Gives each vertex the mean of the neighbors that came before it, or with `comb` its own equal
// that is nearest to that. Combing leaves frames that differ by a turn on only a few lines.
void spread(const Surface& surface, const Symmetry& symmetry, bool comb,
            std::vector<Flat>& rights) {
  std::vector<bool> done(rights.size());
  for (const int v : surface.spreading_order()) {
    Flat sum;
    for (const Surface::Link& link : surface.links(v))
      if (done[link.to]) sum = sum + symmetry.nearest(link.turn * rights[link.to], sum);
    if (sum.squared() > 0) rights[v] = comb ? symmetry.nearest(rights[v], sum) : sum.unit();
    done[v] = true;
  }
}

}  // namespace

void orient(Surface& surface, const Relaxation& relaxation, int workers) {
  const Symmetry symmetry(relaxation.symmetry);
  std::vector<Flat> rights(surface.size(), Flat{1, 0}), pulls(surface.size());
  for (int v = 0; v < surface.size(); ++v) {
    if (relaxation.start) rights[v] = surface.frame(v).see(relaxation.start[v]).unit();
    if (!relaxation.guide) continue;
    const Flat guide = surface.frame(v).see(relaxation.guide[v]);
    pulls[v] = guide * (kGuideWeight * std::sqrt(guide.squared()));
  }
  if (!relaxation.start) spread(surface, symmetry, false, rights);
  for (int sweep = 0; sweep < relaxation.sweeps; ++sweep) {
    const std::vector<Flat> before = rights;
    parallel_runs(surface.size(), kRun, workers, [&](Index begin, Index end, int) {
      for (int v = int(begin); v < end; ++v) {
        Flat sum = pulls[v];
        for (const Surface::Link& link : surface.links(v)) {
          const Flat other = link.to >= begin && link.to < end ? rights[link.to] : before[link.to];
          sum = sum + symmetry.nearest(link.turn * other, rights[v]);
        }
        if (sum.squared() > 0) rights[v] = sum.unit();
      }
    });
    poll_interrupt();
  }
  if (!relaxation.start) spread(surface, symmetry, true, rights);
  surface.turn_frames(rights);
}

}  // namespace tx
