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
    : points_(triangles.points), frames_(points_.size()), grid_(points_), starts_{0} {
  const EditableMesh mesh(triangles);
  parallel_runs(size(), 4096, workers, [&](Index begin, Index end, int) {
    for (int v = int(begin); v < end; ++v) frames_[v] = upright_frame(mesh, v);
  });
  std::vector<int> neighbors, near;
  const auto link = [&](int v, int w, const Point& normal) {
    if (std::min(normal.dot(frames_[v].normal), normal.dot(frames_[w].normal)) < kFlipped) return;
    const Frame here = frames_[v].carried(normal), there = frames_[w].carried(normal);
    links_.push_back({w, here.see(points_[w] - points_[v]), here.see(there.right).unit()});
  };
  links_.reserve(6 * points_.size());
  for (int v = 0; v < size(); ++v) {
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
    starts_.push_back(Index(links_.size()));
    if (v % 4096 == 0) poll_interrupt();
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
  patch.seen[v] = true;
  for (std::size_t i = 0; i < patch.members.size(); ++i) {
    const Link from = patch.members[i];
    if (std::max(std::abs(from.step.x), std::abs(from.step.y)) > radius) continue;
    for (const Link& link : links(from.to)) {
      if (patch.seen[link.to]) continue;
      patch.seen[link.to] = true;
      patch.members.push_back({link.to, from.step + from.turn * link.step, from.turn * link.turn});
    }
  }
  for (const Link& member : patch.members) patch.seen[member.to] = false;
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
