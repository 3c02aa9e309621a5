// A triangle mesh with local edits. Each vertex only lists its faces, so boundaries, many parts and
// non-manifold edges need no special structure.
#pragma once

#include "support/buffer.hpp"
#include "surface/face_list.hpp"
#include "surface/geometry.hpp"

namespace tx {

class EditableMesh : public Triangles {
 public:
  // The faces on an edge, and the far corner of the first two.
  struct Wings {
    int count = 0;
    int face[2] = {}, tip[2] = {};
  };

  explicit EditableMesh(Triangles mesh);

  const FaceList& faces_at(int v) const { return faces_at_[v]; }
  static bool is_live(const Face& face) { return face[0] >= 0; }
  Index live_vertices() const { return live_; }
  float length(int a, int b) const { return (points[a] - points[b]).norm(); }
  Wings wings(int a, int b) const;
  // Each neighbor once.
  void list_neighbors(int v, std::vector<int>& out) const;
  // Whether some edge of the vertex has other than two faces.
  bool on_rim(int v) const;

  // Returns the new vertex.
  int split(int a, int b, const Point& at);
  // Whether merging a into b keeps the topology.
  bool can_collapse(int a, int b);
  void collapse(int a, int b);
  // For an edge that runs from a to b in the first of its two faces.
  void flip(int a, int b, const Wings& wings);

  // Without branches, which would be mispredicted half the time.
  static bool has(const Face& f, int v) { return (f[0] == v) | (f[1] == v) | (f[2] == v); }
  static int corner(const Face& f, int v) { return (f[1] == v) + 2 * (f[2] == v); }
  static int after(const Face& f, int v) { return f[(f[0] == v) + 2 * (f[1] == v)]; }
  static int before(const Face& f, int v) { return f[(f[2] == v) + 2 * (f[0] == v)]; }

 private:
  void move_corner(int face, int from, int to);

  Buffer<FaceList> faces_at_;
  Index live_ = 0;
  std::vector<int> first_, second_;
};

}  // namespace tx
