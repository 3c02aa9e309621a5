// Finds the exemplar cells whose surroundings are most like an output cell's.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapters 2 and 3 and section 9.1.
#pragma once

#include <optional>

#include "match/neighborhood_reader.hpp"
#include "match/tsvq.hpp"

namespace tx {

struct NeighborhoodSettings {
  int channels = 1;  // the leading channels that are not padding
  // Tree leaves searched. With no tree, zero tries every site, and a negative number only those
  // that continue the neighbors or lie beside the best.
  Index leaves = 1;
  TreeSettings tree;
  int tree_radius = 0;    // the tree sees only the cells this near; zero means all
  bool coherent = true;   // also try what continues the neighbors' sources
  double coherence = 0;   // how much better, as a share, any other site must be than those
  bool thorough = false;  // search the tree even inside a patch
  // The most sites in the tree, which others are reached from; zero means all.
  Index max_indexed = 0;
  // Of the cells that have a source to continue, one in this many searches the tree. What it finds
  // spreads to the others.
  int tree_spacing = 1;
};

struct Candidate {
  std::int32_t cell = -1;
  double error = std::numeric_limits<double>::infinity();  // for each unit of weight
  double score = std::numeric_limits<double>::infinity();  // the error, after any biases
};

class NeighborhoodSearch {
 public:
  // One thread's buffers.
  struct Scratch {
    NeighborhoodReader::Query query;
    std::vector<Tsvq::Branch> heap;
    std::vector<std::int32_t> continuing;
    std::vector<Candidate> near;  // every candidate within the tolerance of the best
    Candidate best, second;
    Index distances = 0;  // sites compared so far
  };

  // `stencils` weigh the cells around the middle on each level. They have odd sides, and either
  // may be null. `allowed` marks the cells that may be copied; their stencils must lie inside.
  NeighborhoodSearch(LevelPair exemplar, LevelPair stencils, const std::uint8_t* allowed,
                     NeighborhoodSettings settings, int workers);

  // Fills the scratch's best, second and near. `bias` is null, or holds a factor of at least 1 for
  // each exemplar cell. With nothing around the cell, `random` picks.
  void find(const Surroundings& made, Vec p, const float* bias, double tolerance, Random random,
            Scratch& scratch) const;

  // Any one of the sites within `tolerance`, as a share, of the best.
  Candidate pick(const Surroundings& made, Vec p, double tolerance, Random random,
                 Scratch& scratch) const;

  Vec shape() const { return shapes_[0]; }
  int channels() const { return channels_; }
  bool reads_parent() const { return reader_.reads_parent(); }
  const std::uint8_t* color(std::int32_t cell) const { return &pyramid_[Index{cell} * channels_]; }
  // Of the parent of a cell of the first level.
  const std::uint8_t* parent_color(Vec p) const {
    return &pyramid_[parent_start_ + flat(shapes_[1], parent_of(p)) * channels_];
  }
  int parent_reach() const { return reader_.parent_reach(); }
  // The reach of the first level's stencil.
  Vec radius() const { return radius_; }

 private:
  bool is_site(Index cell) const {
    return cell >= 0 && cell < Index(sites_.size()) && sites_[cell].at[0] >= 0;
  }

  void list_sites(const std::uint8_t* allowed, LevelPair stencils);
  void thin_out();
  void try_beside(const float* bias, double penalty_factor, double tolerance,
                  Scratch& scratch) const;
  bool list_continuing(const Surroundings& made, Vec p, Scratch& scratch) const;
  void compare(const std::int32_t* cells, Index count, const float* bias, double penalty_factor,
               double tolerance, Scratch& scratch) const;

  const StencilKernels& kernels_;
  NeighborhoodSettings settings_;
  std::array<Vec, 2> shapes_;
  int channels_;
  Vec radius_;
  Index parent_start_;
  NeighborhoodReader reader_;
  std::vector<std::uint8_t> pyramid_;  // both levels, and room for a chunk to read past the end
  std::vector<Center> sites_;  // for each cell; the first offset is negative if it is not allowed
  std::vector<std::int32_t> cells_;  // the allowed ones that a search may try
  std::optional<Tsvq> tree_;
};

}  // namespace tx
