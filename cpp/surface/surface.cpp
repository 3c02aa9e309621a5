#include "surface/surface.hpp"

#include <numeric>

#include "support/threads.hpp"
#include "surface/editable_mesh.hpp"

namespace tx {
namespace {

// An edge whose normal has less than this cosine with its vertex's lies on a flipped triangle.
constexpr float kFlipped = -0.5f;
// A rim is joined to vertices this near, and this close to its plane, that face the same way. That
// carries the texture over cracks, and between parts that only touch.
constexpr float kBridge = 1.2f, kBridgeRise = 0.2f, kBridgeCosine = 0.7f;
constexpr Index kRun = 4096;

// The links of a large mesh are seldom in the cache, so flattening asks for them this far ahead.
constexpr std::size_t kAhead = 5;

void prefetch([[maybe_unused]] Surface::Links links) {
#if defined(__GNUC__)
  __builtin_prefetch(links.first);
  __builtin_prefetch(links.first + (links.last - links.first) / 2);
  __builtin_prefetch(links.last);
#endif
}

Frame upright_frame(const EditableMesh& mesh, int v) {
  Point normal = Point::Zero(), any = Point::UnitZ();
  for (const int f : mesh.faces_at(v)) {
    const Face& face = mesh.faces[f];
    const Point a = (mesh.points[mesh.after(face, v)] - mesh.points[v]).normalized();
    const Point b = (mesh.points[mesh.before(face, v)] - mesh.points[v]).normalized();
    if (a.cross(b).norm() < 1e-4f) continue;
    any = a.cross(b).normalized();
    normal += any * (a - b).norm();  // the chord stands in for the angle
  }
  normal = normal.norm() > 1e-3f ? normal.normalized() : any;
  Point right = Point::UnitY().cross(normal);
  if (right.norm() < 1e-2f) right = Point::UnitX() - normal * normal.x();
  return {normal, right.normalized()};
}

}  // namespace

Surface::Surface(const Triangles& triangles, int workers)
    : points_(triangles.points),
      frames_(points_.size()),
      grid_(points_),
      starts_(points_.size() + 1) {
  const EditableMesh mesh(triangles);
  parallel_runs(size(), kRun, workers, [&](Index begin, Index end, int) {
    for (int v = int(begin); v < end; ++v) frames_[v] = upright_frame(mesh, v);
  });
  std::vector<std::vector<Link>> runs(size() / kRun + 1);
  parallel_runs(size(), kRun, workers, [&](Index begin, Index end, int) {
    link_run(mesh, int(begin), int(end), runs[begin / kRun]);
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  links_.reserve(starts_.back());
  for (const auto& run : runs) links_.insert(links_.end(), run.begin(), run.end());
}

// Lists the links of these vertices, and counts each one's in the start of the next.
void Surface::link_run(const EditableMesh& mesh, int begin, int end, std::vector<Link>& links) {
  std::vector<int> neighbors, near;
  const auto link = [&](int v, int w, const Point& normal) {
    if (std::min(normal.dot(frames_[v].normal), normal.dot(frames_[w].normal)) < kFlipped) return;
    const Frame here = frames_[v].carried(normal), there = frames_[w].carried(normal);
    links.push_back({w, here.see(points_[w] - points_[v]), here.see(there.right).unit()});
    ++starts_[v + 1];
  };
  links.reserve(6 * (end - begin) + kRun / 8);
  for (int v = begin; v < end; ++v) {
    const Point& own = frames_[v].normal;
    mesh.list_neighbors(v, neighbors);
    for (const int w : neighbors) {
      const EditableMesh::Wings edge = mesh.wings(v, w);
      Point normal = Point::Zero();
      for (int k = 0; k < std::min(edge.count, 2); ++k)
        normal += mesh.area_vector(mesh.faces[edge.face[k]]).normalized();
      link(v, w, normal.norm() > 1e-2f ? normal.normalized() : own);
    }
    near.clear();
    if (mesh.on_rim(v)) grid_.list_around(grid_.cell_of(points_[v]), near);
    for (const int w : near) {
      const Point step = points_[w] - points_[v];
      if (w != v && step.norm() < kBridge && std::abs(step.dot(own)) < kBridgeRise &&
          own.dot(frames_[w].normal) > kBridgeCosine &&
          !std::count(neighbors.begin(), neighbors.end(), w))
        link(v, w, own);
    }
  }
}

void Surface::turn_frames(const std::vector<Flat>& rights) {
  for (int v = 0; v < size(); ++v) {
    frames_[v].right = frames_[v].lift(rights[v]);
    for (Index i = starts_[v]; i < starts_[v + 1]; ++i) {
      Link& link = links_[i];
      link.step = link.step * rights[v].back();
      link.turn = link.turn * rights[link.to] * rights[v].back();
    }
  }
}

// The discrete exponential map of Schmidt, Grimm and Wyvill, "Interactive Decal Compositing".
void Surface::flatten(int v, float radius, Patch& patch) const {
  patch.seen.resize(size());
  patch.members.assign(1, {v, {}, {1, 0}});
  std::uint8_t* seen = patch.seen.data();
  seen[v] = true;
  Link member = patch.members[0];
  for (std::size_t i = 0, queued = 0;; ++i) {
    if (!(std::max(std::abs(member.step.x), std::abs(member.step.y)) > radius)) {
      const Links around = links(member.to);
      const std::size_t room = queued + (around.last - around.first);
      if (patch.queue.size() < room) patch.queue.resize(2 * room);
      auto* queue = patch.queue.data();
      // Every link is written and only new ones are counted, as a branch would be unpredictable.
      for (const Link& link : around) {
        const std::int32_t to = link.to;
        queue[queued] = {&link, int(i)};
        queued += !seen[to], seen[to] = true;
      }
    }
    if (i == queued) break;
    prefetch(links(patch.queue[std::min(i + kAhead, queued - 1)].first->to));
    const Link &link = *patch.queue[i].first, &from = patch.members[patch.queue[i].second];
    member = {link.to, from.step + from.turn * link.step, from.turn * link.turn};
    patch.members.push_back(member);
  }
  for (const Link& each : patch.members) seen[each.to] = false;
}

std::vector<std::int32_t> Surface::spreading_order() const {
  std::vector<std::int32_t> seeds(size()), order;
  std::iota(seeds.begin(), seeds.end(), 0);
  std::stable_sort(seeds.begin(), seeds.end(),
                   [&](int a, int b) { return frames_[a].normal.z() > frames_[b].normal.z(); });
  std::vector<bool> seen(size());
  for (const int seed : seeds) {
    if (seen[seed]) continue;
    seen[seed] = true, order.push_back(seed);
    for (std::size_t i = order.size() - 1; i < order.size(); ++i)
      for (const Link& link : links(order[i]))
        if (!seen[link.to]) seen[link.to] = true, order.push_back(link.to);
  }
  return order;
}

}  // namespace tx
