#include "surface/renumbering.hpp"

#include <numeric>

namespace tx {

Retiled compacted(const Triangles& mesh, const std::vector<std::int32_t>& homes) {
  std::vector<std::uint8_t> used(mesh.points.size());
  for (const Face& f : mesh.faces)
    if (EditableMesh::is_live(f)) used[f[0]] = used[f[1]] = used[f[2]] = true;
  Buffer<std::pair<Index, int>> order;
  order.reserve(used.size());
  for (int v = 0; v < int(used.size()); ++v) {
    const Eigen::Vector3i block = (mesh.points[v] / 12).array().floor().cast<int>();
    if (used[v])
      order.push_back({(Index{block[0]} * (1 << 20) + block[1]) * (1 << 20) + block[2], v});
  }
  std::sort(order.begin(), order.end());
  Retiled out;
  out.mesh.points.reserve(order.size()), out.homes.reserve(order.size());
  std::vector<std::int32_t> numbers(used.size());
  for (const auto& [block, v] : order) {
    numbers[v] = std::int32_t(out.homes.size());
    out.mesh.points.push_back(mesh.points[v]), out.homes.push_back(homes[v]);
  }
  std::vector<int> starts(order.size() + 1);
  for (const Face& f : mesh.faces)
    if (EditableMesh::is_live(f)) ++starts[numbers[f[0]] + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  out.mesh.faces.resize(starts.back());
  for (const Face& f : mesh.faces)
    if (EditableMesh::is_live(f))
      out.mesh.faces[starts[numbers[f[0]]]++] = {numbers[f[0]], numbers[f[1]], numbers[f[2]]};
  return out;
}

Quartered quartered(const EditableMesh& mesh) {
  Quartered out{{mesh.points, {}}, {}};
  std::vector<int> starts, neighbors;  // each vertex's edges to higher ones
  for (int a = 0; a < int(mesh.points.size()); ++a) {
    starts.push_back(int(out.edges.size()));
    mesh.list_neighbors(a, neighbors);
    for (const int b : neighbors)
      if (a <= b) out.edges.push_back({a, b});
  }
  out.mesh.points.reserve(mesh.points.size() + out.edges.size());
  for (const auto& [a, b] : out.edges)
    out.mesh.points.push_back((mesh.points[a] + mesh.points[b]) / 2);
  const auto middle = [&](int a, int b) {
    int edge = starts[std::min(a, b)];
    while (out.edges[edge][1] != std::max(a, b)) ++edge;
    return int(mesh.points.size()) + edge;
  };
  out.mesh.faces.reserve(4 * mesh.faces.size());
  for (const Face& f : mesh.faces) {
    if (!EditableMesh::is_live(f)) continue;
    const int ab = middle(f[0], f[1]), bc = middle(f[1], f[2]), ca = middle(f[2], f[0]);
    out.mesh.faces.insert(out.mesh.faces.end(),
                          {{f[0], ab, ca}, {f[1], bc, ab}, {f[2], ca, bc}, {ab, bc, ca}});
  }
  return out;
}

}  // namespace tx
