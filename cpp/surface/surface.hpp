// One level of a mesh pyramid: vertices with texture frames, and how each sees its neighbors.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 6.2.
#pragma once

#include "surface/point_grid.hpp"

namespace tx {

class EditableMesh;

class Surface {
 public:
  struct Link {
    std::int32_t to;
    Flat step;  // in this vertex's frame
    Flat turn;  // takes a step in the neighbor's frame into this one's
  };

  struct Links {
    const Link *first, *last;
    const Link* begin() const { return first; }
    const Link* end() const { return last; }
  };

  // One thread's flattened patch. Its members are links from the middle, nearest ring first.
  struct Patch {
    std::vector<Link> members;
    std::vector<std::uint8_t> seen;
    std::vector<std::pair<const Link*, int>> queue;  // a link, and the member that it leaves
  };

  // Frames start with the texture upright, where the world's y is up.
  Surface(const Triangles& mesh, int workers);

  int size() const { return int(points_.size()); }
  const Point& point(int v) const { return points_[v]; }
  const Frame& frame(int v) const { return frames_[v]; }
  const PointGrid& grid() const { return grid_; }
  Links links(int v) const { return {links_.data() + starts_[v], links_.data() + starts_[v + 1]}; }

  // Turns each frame so that its right is this unit step of the old one.
  void turn_frames(const std::vector<Flat>& rights);

  // Unrolls the surface around a vertex, out to a square of this radius. It follows links, so it
  // stops at rims and folds, and never jumps across a thin part.
  void flatten(int v, float radius, Patch& patch) const;

  // Every vertex, ring by ring from the one in each part that best faces the front.
  std::vector<std::int32_t> spreading_order() const;

 private:
  void link_run(const EditableMesh& mesh, int begin, int end, std::vector<Link>& links);

  std::vector<Point> points_;
  Buffer<Frame> frames_;
  PointGrid grid_;
  std::vector<Index> starts_;
  Buffer<Link> links_;
};

}  // namespace tx
