#include "surface/editable_mesh.hpp"

namespace tx {

EditableMesh::EditableMesh(Triangles mesh) : Triangles(std::move(mesh)) {
  faces_at_.reserve(points.size() + points.size() / 16);  // room for a few splits
  faces_at_.resize(points.size());
  for (int f = 0; f < int(faces.size()); ++f) {
    for (const int v : faces[f]) {
      live_ += faces_at_[v].empty();
      faces_at_[v].add(f);
    }
  }
}

EditableMesh::Wings EditableMesh::wings(int a, int b) const {
  if (faces_at_[a].size() >= faces_at_[b].size()) std::swap(a, b);
  Wings found;
  int first[3];
  for (const int f : faces_at_[a])
    first[std::min(found.count, 2)] = f, found.count += has(faces[f], b);
  for (int k = 0; k < std::min(found.count, 2); ++k) {
    const Face& face = faces[found.face[k] = first[k]];
    found.tip[k] = face[0] ^ face[1] ^ face[2] ^ a ^ b;
  }
  return found;
}

void EditableMesh::list_neighbors(int v, std::vector<int>& out) const {
  out.clear();
  for (const int f : faces_at_[v])
    for (const int w : {after(faces[f], v), before(faces[f], v)})
      if (std::find(out.begin(), out.end(), w) == out.end()) out.push_back(w);
}

// Around an inner vertex each neighbor comes once before it and once after it.
bool EditableMesh::on_rim(int v) const {
  std::uint64_t balance = 0;
  const auto mark = [](std::uint64_t w) { return (w + 1) * (w + 1) * (w + 0x9e3779b9u); };
  for (const int f : faces_at_[v]) balance += mark(after(faces[f], v)) - mark(before(faces[f], v));
  return balance != 0;
}

void EditableMesh::move_corner(int face, int from, int to) {
  faces[face][corner(faces[face], from)] = to;
  faces_at_[from].remove(face);
  faces_at_[to].add(face);
}

int EditableMesh::split(int a, int b, const Point& at) {
  const int middle = int(points.size());
  points.push_back(at);
  faces_at_.emplace_back();
  ++live_;
  for (Wings edge = wings(a, b); edge.count > 0; edge = wings(a, b)) {
    Face half = faces[edge.face[0]];
    half[corner(half, a)] = middle;
    move_corner(edge.face[0], b, middle);
    for (const int v : half) faces_at_[v].add(int(faces.size()));
    faces.push_back(half);
  }
  return middle;
}

// The link condition of Dey and others, "Topology Preserving Edge Contraction".
bool EditableMesh::can_collapse(int a, int b) {
  const Wings edge = wings(a, b);
  if (edge.count == 0 || edge.count > 2 || (edge.count == 2 && on_rim(a))) return false;
  for (int k = 0; k < edge.count; ++k)
    if (faces_at_[edge.tip[k]].size() <= (on_rim(edge.tip[k]) ? 1u : 3u)) return false;
  if (int(faces_at_[a].size() + faces_at_[b].size()) <= 2 * edge.count) return false;
  list_neighbors(a, first_), list_neighbors(b, second_);
  int shared = 0;
  for (const int v : first_) shared += int(std::count(second_.begin(), second_.end(), v));
  return shared == edge.count;
}

void EditableMesh::collapse(int a, int b) {
  while (!faces_at_[a].empty()) {
    const int f = faces_at_[a].back();
    if (has(faces[f], b)) {
      for (const int v : faces[f]) faces_at_[v].remove(f);
      faces[f] = {-1, -1, -1};
    } else {
      move_corner(f, a, b);
    }
  }
  --live_;
}

void EditableMesh::flip(int a, int b, const Wings& edge) {
  move_corner(edge.face[0], b, edge.tip[1]);
  move_corner(edge.face[1], a, edge.tip[0]);
}

}  // namespace tx
