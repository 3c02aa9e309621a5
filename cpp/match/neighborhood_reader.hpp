// Reads a cell's neighborhood in the two forms that a search needs: chunks, to compare with the
// exemplar's bytes, and a vector, to send down a tree.
#pragma once

#include <vector>

#include "match/stencil.hpp"
#include "match/vectors.hpp"

namespace tx {

// A level and its parent. The parent is null at the coarsest level.
using LevelPair = std::array<Bytes, 2>;

inline Vec parent_of(Vec p) { return {{p[0] >> 1, p[1] >> 1, p[2] >> 1}}; }
inline Vec radius_of(Bytes stencil) { return stencil ? parent_of(stencil.shape) : Vec{}; }

// What has been made so far.
struct Surroundings {
  LevelPair colors;
  const std::int32_t* source;  // for each cell of the first level; negative for none
  Wrap wrap;
  bool needs_source;  // a cell with no source has no color yet
};

class NeighborhoodReader {
 public:
  struct Query {
    std::vector<Chunk> chunks;
    double weight;  // of the cells that were there
    std::vector<float> vector, presence;
    const NeighborhoodReader* laid_out_by = nullptr;  // if the chunks still have all its weights
  };

  // `shapes` are the exemplar's levels. Of its `channels`, the first `live` enter the vector, and
  // only for cells within `vector_radius`, if that is not zero.
  NeighborhoodReader(LevelPair stencils, std::array<Vec, 2> shapes, int channels, int live,
                     int vector_radius);

  int width() const { return padded_width(int(described_.size()) * live_); }
  bool reads_parent() const { return !taps_.empty() && taps_.back().level == 1; }
  int parent_reach() const { return std::max({radii_[1][0], radii_[1][1], radii_[1][2]}); }

  // Fills the chunks and the weight. Returns whether every cell was there.
  bool read(const Surroundings& made, Vec p, Query& query) const;

  // Fills the vector and its presence from the chunks.
  void describe(Query& query) const;
  // Spares comparisons the cells that were not there. It must come after `describe`.
  static void drop_empty_chunks(Query& query);

  // The vector of one of the exemplar's own neighborhoods.
  void describe(const std::uint8_t* pyramid, Center site, float* vector) const;

 private:
  // One cell of a stencil.
  struct Tap {
    Vec step;
    int level, weight;
    float root;          // of the weight, which scales the vector
    Index offset;        // in the exemplar, in bytes
    std::uint32_t slot;  // its first byte among the chunks
    bool starts_row;
  };

  // Where a chunk starts, from the middle.
  struct Start {
    int layer, row, byte;
  };

  void add_tap(Vec step, int level, int weight, Vec shape);
  bool read_by_cell(const Surroundings& made, Vec p, Query& query) const;

  int channels_, live_;
  std::array<Vec, 2> radii_;
  double weight_ = 0;
  std::vector<Tap> taps_, described_;
  std::vector<Chunk> chunks_;  // with weights, and no values
  std::vector<Start> starts_;
};

}  // namespace tx
