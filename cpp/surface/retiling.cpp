#include "surface/retiling.hpp"

#include "support/threads.hpp"
#include "surface/renumbering.hpp"

namespace tx {
namespace {

// The edge of an equilateral tiling with one vertex to a unit of area, and how far it may adapt.
constexpr float kEdge = 1.0746f, kLeastEdge = 0.8f * kEdge, kMostEdge = 1.2f * kEdge;
constexpr float kLong = 4.0f / 3, kShort = 4.0f / 5;
// How far an edit may leave the surface. Less keeps finer detail, with more vertices on it.
constexpr float kStray = 0.12f;
// A vertex is on a crease if a face's normal has less than this cosine with its own.
constexpr float kSmooth = 0.93f;
constexpr int kRounds = 5;
// A first, coarser tiling has at least this many vertices, and as many as the model.
constexpr Index kFewestCoarse = 3000;
// A quartered mesh is even enough once a round adds and removes under this share of its vertices.
constexpr float kSettled = 0.05f;
constexpr Index kPollEvery = 4096;

Point nearest_on_edge(const Point& p, const Point& a, const Point& b) {
  const float along = (p - a).dot(b - a) / std::max((b - a).squaredNorm(), 1e-20f);
  return a + std::clamp(along, 0.0f, 1.0f) * (b - a);
}

// Returns whether the nearest point of the face lies inside it.
bool nearest_on_face(const Triangles& mesh, const Face& face, const Point& p, Point& nearest) {
  const Point normal = mesh.area_vector(face);
  float least = INFINITY;
  for (int k = 0; k < 3; ++k) {
    const Point &a = mesh.points[face[k]], &b = mesh.points[face[(k + 1) % 3]];
    if ((b - a).cross(p - a).dot(normal) > 0) continue;
    const Point q = nearest_on_edge(p, a, b);
    if ((q - p).squaredNorm() < least) least = (q - p).squaredNorm(), nearest = q;
  }
  if (least < INFINITY) return false;
  nearest = p - normal * ((p - mesh.points[face[0]]).dot(normal) / normal.squaredNorm());
  return true;
}

class Retiler {
 public:
  Retiler(const Triangles& mesh, Index count, int workers)
      : original_(mesh), mesh_(mesh), count_(count), workers_(workers) {
    for (int v = 0; v < int(mesh.points.size()); ++v)
      homes_.push_back(mesh_.faces_at(v).empty() ? 0 : *mesh_.faces_at(v).begin());
  }

  // An even mesh stays even when its faces are quartered, so a coarse model is first retiled with
  // fewer vertices, which takes far fewer edits.
  Retiled run() {
    int halvings = 0;
    while (count_ >> (2 * halvings + 2) >= std::max(kFewestCoarse, mesh_.live_vertices()))
      ++halvings;
    unit_ = float(1 << halvings);
    // Flips between the splits keep slivers from multiplying.
    float longest = 0;
    each_edge([&](int a, int b) { longest = std::max(longest, mesh_.length(a, b)); });
    for (float limit = longest / 2; limit > 2 * kEdge * unit_; limit /= 2)
      split_over(limit), flip_all();
    split_over(kLong * kEdge * unit_);
    take(compacted(mesh_, homes_));
    for (int round = 0; round < kRounds; ++round) even_out(round >= kRounds - 2);
    while (unit_ > 1) {
      flip_all(), quarter(), unit_ /= 2;
      for (int round = 0; round < kRounds && even_out(true) > kSettled; ++round) continue;
    }
    flip_all();
    return compacted(mesh_, homes_);
  }

 private:
  Index wanted() const { return Index(double(count_) / (unit_ * unit_)); }

  // One round of every kind of edit. Returns the share of the vertices that came or went.
  float even_out(bool meets_count) {
    const float edge = edge_ * unit_;
    const Index made = Index(mesh_.points.size()), live = mesh_.live_vertices();
    split_over(kLong * edge);
    while (collapse_under(kShort * edge, kLong * edge) > mesh_.live_vertices() / 20) flip_all();
    if (meets_count) meet_count();
    flip_all();
    relax();
    const float crowding = float(mesh_.live_vertices()) / float(wanted());
    edge_ = std::clamp(edge_ * std::sqrt(crowding), kLeastEdge, kMostEdge);
    const Index added = Index(mesh_.points.size()) - made;
    return float(2 * added + live - mesh_.live_vertices()) / float(wanted());
  }

  // Inner edges come twice, once each way.
  template <class F>
  void each_edge(F f) {
    for (std::size_t i = 0, n = mesh_.faces.size(); i < n; ++i) {
      for (int k = 0; k < 3 && mesh_.is_live(mesh_.faces[i]); ++k)
        f(mesh_.faces[i][k], mesh_.faces[i][(k + 1) % 3]);
      if (i % kPollEvery == 0) poll_interrupt();
    }
  }

  // All threads look for the faces that may need an edit, and then one edits those in order.
  template <class Test, class Edit>
  void edit_faces(Test may_need, Edit edit) {
    const Index count = Index(mesh_.faces.size());
    marked_.resize(count);
    parallel_runs(count, 4 * kPollEvery, workers_, [&](Index begin, Index end, int) {
      for (Index i = begin; i < end; ++i)
        marked_[i] = mesh_.is_live(mesh_.faces[i]) && may_need(mesh_.faces[i]);
    });
    for (Index i = 0; i < count; ++i) {
      if (marked_[i] && mesh_.is_live(mesh_.faces[i])) edit(i);
      if (i % kPollEvery == 0) poll_interrupt();
    }
  }

  // Side k runs from corner k to the next.
  Eigen::Array3f squared_sides(const Face& f) const {
    const Point &a = mesh_.points[f[0]], &b = mesh_.points[f[1]], &c = mesh_.points[f[2]];
    return {(b - a).squaredNorm(), (c - b).squaredNorm(), (a - c).squaredNorm()};
  }

  // Moves p onto the original by a walk from its home face, which cannot cross a thin part.
  bool settle(Point& p, std::int32_t& home) const {
    Point best, q;
    bool inside = nearest_on_face(original_, original_.faces[home], p, best);
    for (int from = -1; !inside && from != home;) {
      from = home;
      for (const int v : original_.faces[from]) {
        for (const int f : original_.faces_at(v)) {
          if (inside || f == from) continue;
          const bool within = nearest_on_face(original_, original_.faces[f], p, q);
          if ((q - p).squaredNorm() < (best - p).squaredNorm()) best = q, home = f, inside = within;
        }
      }
    }
    if ((best - p).norm() > 3 * kStray) return false;
    p = best;
    return true;
  }

  // Settles the middle of an edge, and returns its home.
  std::int32_t settle_between(Point& middle, std::array<std::int32_t, 2> ends) const {
    std::int32_t home = homes_[ends[0]];
    if (!settle(middle, home)) settle(middle, home = homes_[ends[1]]);
    return home;
  }

  void split(int a, int b) {
    Point middle = (mesh_.points[a] + mesh_.points[b]) / 2;
    const std::int32_t home = settle_between(middle, {a, b});
    mesh_.split(a, b, middle);
    homes_.push_back(home);
    require_bounded();
  }

  void require_bounded() const {
    require(mesh_.live_vertices() < 8 * (count_ + Index(original_.points.size())) + 100'000,
            "mesh is too thin for its length to be retiled; remove its stray slivers");
  }

  void split_over(float limit) {
    const auto is_long = [&](const Face& f) { return squared_sides(f).maxCoeff() > limit * limit; };
    for (bool again = true; again;) {
      again = false;
      edit_faces(is_long, [&](Index i) {
        const Face f = mesh_.faces[i];
        if (int k; squared_sides(f).maxCoeff(&k) > limit * limit)
          split(f[k], f[(k + 1) % 3]), again = true;
      });
    }
  }

  // Whether a can move onto b with no face turned over, too long or off the surface.
  bool keeps_shape(int a, int b, float longest) const {
    const Point &from = mesh_.points[a], &to = mesh_.points[b];
    const bool on_rim = mesh_.on_rim(a);
    for (const int f : mesh_.faces_at(a)) {
      const Face& face = mesh_.faces[f];
      const int c = mesh_.after(face, a), d = mesh_.before(face, a);
      const Point old = mesh_.area_vector(face);
      if (std::abs(old.dot(to - from)) > kStray * old.norm() + 1e-6f) return false;
      for (const int end : {c, d}) {
        if (mesh_.length(b, end) > longest) return false;
        if (on_rim && end != b && mesh_.wings(a, end).count != 2 &&
            (nearest_on_edge(from, to, mesh_.points[end]) - from).norm() > kStray)
          return false;
      }
      const Point now = mesh_.area_vector({b, c, d});
      if (c != b && d != b && old.norm() > 1e-5f && now.dot(old) <= 0.3f * now.norm() * old.norm())
        return false;
    }
    return true;
  }

  bool collapse(int a, int b, float longest) {
    for (int way = 0; way < 2; ++way, std::swap(a, b))
      if (keeps_shape(a, b, longest) && mesh_.can_collapse(a, b)) return mesh_.collapse(a, b), true;
    return false;
  }

  // A vertex takes in one other a sweep, so that a dense mesh thins evenly.
  Index collapse_under(float limit, float longest) {
    const Index before = mesh_.live_vertices();
    std::vector<bool> used(mesh_.points.size());
    const auto is_short = [&](const Face& f) {
      return squared_sides(f).minCoeff() < limit * limit;
    };
    edit_faces(is_short, [&](Index i) {
      for (int k = 0; k < 3 && mesh_.is_live(mesh_.faces[i]); ++k) {
        const int a = mesh_.faces[i][k], b = mesh_.faces[i][(k + 1) % 3];
        if (used[a] || used[b] || mesh_.length(a, b) >= limit) continue;
        if ((a < b || mesh_.wings(a, b).count == 1) && collapse(a, b, longest))
          used[a] = used[b] = true;
      }
    });
    return before - mesh_.live_vertices();
  }

  // Splits the longest edges, or collapses the shortest.
  void meet_count() {
    const Index count = wanted();
    if (mesh_.live_vertices() == count) return;
    const bool more = mesh_.live_vertices() < count;
    std::vector<std::tuple<float, int, int>> edges;
    each_edge([&](int a, int b) {
      const float length = mesh_.length(a, b);
      if (a < b && more == (length > kEdge * unit_))
        edges.emplace_back(more ? -length : length, a, b);
    });
    // Few of the edges are needed, so they are sorted a batch at a time.
    const Index batch = 2 * std::abs(mesh_.live_vertices() - count) + Index(edges.size()) / 64;
    for (auto next = edges.begin(), sorted = next;
         next != edges.end() && mesh_.live_vertices() != count; ++next) {
      if (next == sorted) {
        sorted += std::min<Index>(batch, edges.end() - next);
        std::nth_element(next, sorted, edges.end());
        std::sort(next, sorted);
      }
      const auto [key, a, b] = *next;
      if (mesh_.wings(a, b).count == 0) continue;
      more ? split(a, b) : void(collapse(a, b, 1.6f * kEdge * unit_));
    }
  }

  // Toward the Delaunay triangulation. Only the side that faces an obtuse angle can gain by a flip.
  void flip_all() {
    const auto is_obtuse = [&](const Face& f) {
      const Eigen::Array3f sides = squared_sides(f);
      return 2 * sides.maxCoeff() > sides.sum();
    };
    edit_faces(is_obtuse, [&](Index i) {
      const Face f = mesh_.faces[i];
      int k;
      squared_sides(f).maxCoeff(&k);
      flip(f[k], f[(k + 1) % 3]);
    });
  }

  // Only where the other diagonal stays on the surface.
  void flip(int a, int b) {
    const EditableMesh::Wings edge = mesh_.wings(a, b);
    if (edge.count != 2) return;
    if (mesh_.after(mesh_.faces[edge.face[0]], a) != b) std::swap(a, b);
    const int c = edge.tip[0], d = edge.tip[1];
    const Point &pa = mesh_.points[a], &pb = mesh_.points[b];
    const Point &pc = mesh_.points[c], &pd = mesh_.points[d];
    const float at_c = (pa - pc).dot(pb - pc), at_d = (pa - pd).dot(pb - pd);
    const Point left = mesh_.area_vector({a, b, c}), right = mesh_.area_vector({b, a, d});
    if (at_c * right.norm() + at_d * left.norm() > -1e-4f) return;
    if (c == d || mesh_.after(mesh_.faces[edge.face[1]], b) != a || mesh_.wings(c, d).count) return;
    const Point across = (pb - pa).cross(pd - pc);
    if (std::abs(across.dot(pc - pa)) > kStray / 2 * across.norm()) return;
    if (mesh_.area_vector({a, d, c}).dot(left + right) > 0 &&
        mesh_.area_vector({b, c, d}).dot(left + right) > 0) {
      mesh_.flip(a, b, edge);
      marked_[edge.face[0]] = marked_[edge.face[1]] = true;
    }
  }

  // Each vertex off the creases and rims slides to the middle of its faces.
  void relax() {
    std::vector<Point> moved = mesh_.points;
    parallel_runs(Index(moved.size()), kPollEvery, workers_, [&](Index begin, Index end, int) {
      std::vector<std::pair<Point, float>> areas;
      for (int v = int(begin); v < end; ++v) {
        Point normal = Point::Zero(), pull = Point::Zero();
        float total = 0;
        areas.clear();
        for (const int f : mesh_.faces_at(v)) {
          const Face& face = mesh_.faces[f];
          const Point a = mesh_.points[mesh_.after(face, v)] - mesh_.points[v];
          const Point b = mesh_.points[mesh_.before(face, v)] - mesh_.points[v];
          const Point area = a.cross(b);
          const float size = area.norm();
          normal += area, total += size, pull += (a + b) * (size / 3);
          areas.emplace_back(area, size);
        }
        if (!(total > 0) || mesh_.on_rim(v)) continue;
        normal.normalize();
        const auto is_level = [&](const auto& area) {
          return area.first.dot(normal) >= kSmooth * area.second - 1e-4f;
        };
        if (!std::all_of(areas.begin(), areas.end(), is_level)) continue;
        Point p = moved[v] + (pull - normal * pull.dot(normal)) / total;
        if (std::int32_t home = homes_[v]; settle(p, home)) moved[v] = p, homes_[v] = home;
      }
    });
    mesh_.points = std::move(moved);
  }

  void take(Retiled tidy) {
    mesh_ = EditableMesh(std::move(tidy.mesh));
    homes_ = std::move(tidy.homes);
  }

  void quarter() {
    require_bounded();
    Quartered finer = quartered(mesh_);
    const std::size_t first = homes_.size();
    homes_.resize(finer.mesh.points.size());
    parallel_runs(
        Index(finer.edges.size()), kPollEvery, workers_, [&](Index begin, Index end, int) {
          for (Index i = begin; i < end; ++i)
            homes_[first + i] = settle_between(finer.mesh.points[first + i], finer.edges[i]);
        });
    take(compacted(finer.mesh, homes_));
  }

  const EditableMesh original_;
  EditableMesh mesh_;
  Index count_;
  int workers_;
  float unit_ = 1;      // how many times too long the edges are meant to be, for now
  float edge_ = kEdge;  // in that unit
  std::vector<std::int32_t> homes_;
  std::vector<std::uint8_t> marked_;
};

}  // namespace

Retiled retile(const Triangles& mesh, Index count, int workers) {
  return Retiler(mesh, count, workers).run();
}

}  // namespace tx
