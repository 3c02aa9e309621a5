// Points and triangles in space. Lengths are in cells of the texture.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "support/grid.hpp"

namespace tx {

using Point = Eigen::Vector3f;
using Face = std::array<std::int32_t, 3>;

// Keeps squared areas finite, and a cell's number within 20 bits.
constexpr float kFarthest = 500'000;

struct Triangles {
  std::vector<Point> points;
  std::vector<Face> faces;

  // Twice the area, along the normal.
  Point area_vector(const Face& f) const {
    return (points[f[1]] - points[f[0]]).cross(points[f[2]] - points[f[0]]);
  }
};

// A place or a step in a tangent plane or in the exemplar, x to the right and y down. As a factor,
// it is a complex number, so one of unit length is a turn.
struct Flat {
  float x = 0, y = 0;

  Flat operator+(Flat o) const { return {x + o.x, y + o.y}; }
  Flat operator-(Flat o) const { return {x - o.x, y - o.y}; }
  Flat operator*(Flat o) const { return {x * o.x - y * o.y, x * o.y + y * o.x}; }
  Flat operator*(float k) const { return {x * k, y * k}; }
  Flat back() const { return {x, -y}; }
  float dot(Flat o) const { return x * o.x + y * o.y; }
  float squared() const { return dot(*this); }
  Flat unit() const { return squared() > 1e-20f ? *this * (1 / std::sqrt(squared())) : Flat{1, 0}; }
  bool known() const { return squared() < kFarthest * kFarthest; }
};

// The texture's axes at a point, as seen from outside.
struct Frame {
  Point normal, right;

  Flat see(const Point& step) const { return {step.dot(right), step.dot(right.cross(normal))}; }
  Point lift(Flat step) const { return step.x * right + step.y * right.cross(normal); }

  // The frame tipped onto another normal by the least rotation, which unfolds a crease.
  Frame carried(const Point& to) const {
    const float agreement = 1 + normal.dot(to);
    return {to, agreement < 1e-3f ? right : right - (right.dot(to) / agreement) * (normal + to)};
  }
};

}  // namespace tx
