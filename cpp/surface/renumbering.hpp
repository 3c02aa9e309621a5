// Whole-mesh steps of retiling, which make a new mesh from an old one.
#pragma once

#include "surface/editable_mesh.hpp"
#include "surface/retiling.hpp"

namespace tx {

// Drops what is unused, and numbers the vertices and the faces block by block, so that neighbors
// lie close in memory.
Retiled compacted(const Triangles& mesh, const std::vector<std::int32_t>& homes);

// Each face in four. The old vertices keep their numbers, and the middle of each of `edges`
// follows.
struct Quartered {
  Triangles mesh;
  std::vector<std::array<std::int32_t, 2>> edges;
};
Quartered quartered(const EditableMesh& mesh);

}  // namespace tx
