#include "surface/raster.hpp"

#include "support/threads.hpp"

namespace tx {
namespace {

// A face that misses a pixel ranks behind any that covers it.
constexpr float kMissed = 2 * kFarthest;

float distance_to_edge(Flat p, Flat a, Flat b) {
  const float along =
      std::clamp((p - a).dot(b - a) / std::max((b - a).squared(), 1e-20f), 0.f, 1.f);
  return std::sqrt((p - a - (b - a) * along).squared());
}

}  // namespace

Index rasterize(const Triangles& mesh, float margin, View<std::int32_t> faces, float* weights) {
  std::fill_n(faces.data, faces.cells(), -1);
  std::fill_n(weights, 3 * faces.cells(), 0.0f);
  std::vector<float> ranks(faces.cells(), INFINITY);
  Index overlaps = 0;
  for (int f = 0; f < int(mesh.faces.size()); ++f) {
    const Face& face = mesh.faces[f];
    const Point &a = mesh.points[face[0]], &b = mesh.points[face[1]], &c = mesh.points[face[2]];
    const Flat corners[] = {{a.x(), a.y()}, {b.x(), b.y()}, {c.x(), c.y()}};
    const float area = mesh.area_vector(face).z();
    const Point low = a.cwiseMin(b).cwiseMin(c), high = a.cwiseMax(b).cwiseMax(c);
    const Box box{{{0, int(std::ceil(low.y() - margin)), int(std::ceil(low.x() - margin))}},
                  {{1, int(high.y() + margin) + 1, int(high.x() + margin) + 1}}};
    each_cell(box & whole(faces.shape), [&](Vec pixel) {
      const Flat p{float(pixel[2]), float(pixel[1])};
      Point share = Point::Constant(1.0f / 3);
      const bool has_area = std::abs(area) > 1e-6f;
      for (int k = 0; k < 3 && has_area; ++k)
        share[k] = ((corners[(k + 1) % 3] - p).back() * (corners[(k + 2) % 3] - p)).y / area;
      const Index at = flat(faces.shape, pixel);
      float rank = share.dot(Point(a.z(), b.z(), c.z()));
      if (has_area && share.minCoeff() >= 0) {
        overlaps += ranks[at] < kMissed && share.minCoeff() > 1e-3f;
      } else {
        if (ranks[at] < kMissed) return;
        float gap = INFINITY;
        for (int k = 0; k < 3; ++k)
          gap = std::min(gap, distance_to_edge(p, corners[k], corners[(k + 1) % 3]));
        if (gap > margin) return;
        rank = kMissed * (1 + gap);
      }
      if (rank >= ranks[at]) return;
      ranks[at] = rank, *faces.at(at) = f;
      std::copy_n(share.data(), 3, weights + 3 * at);
    });
    if (f % 64 == 0) poll_interrupt();
  }
  return overlaps;
}

}  // namespace tx
