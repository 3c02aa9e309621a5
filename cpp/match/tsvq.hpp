// Tree-structured vector quantization, as a nearest-point search.
// Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapter 3.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "match/vectors.hpp"
#include "support/random.hpp"

namespace tx {

constexpr int kMaxBranching = 64;

struct TreeSettings {
  int branching = 2;
  Index leaf_size = 1;  // a node with this many vectors or fewer is not split
  Index codebook = std::numeric_limits<Index>::max();  // the most leaves
  double threshold = 0;  // nor is one whose mean squared error is this or less
  Index training = std::numeric_limits<Index>::max();  // the most vectors that shape the tree
  std::uint64_t seed = 0;
};

// The tree holds its codewords, and for each leaf the numbers of its vectors.
class Tsvq {
 public:
  // Returns vector i: either its own storage, or `buffer` after filling it.
  using Fetch = std::function<const float*(Index i, float* buffer)>;

  struct Branch {
    float detour;  // how much farther than the best choice the way here has been
    std::int32_t node;
    bool operator<(const Branch& o) const {
      return detour != o.detour ? detour > o.detour : node > o.node;
    }
  };

  // `stored`, if its data is not null, holds what `fetch` gives and spares a copy.
  Tsvq(Rows stored, const Fetch& fetch, TreeSettings settings, int workers);

  Index leaves() const { return leaves_; }

  // Queries that reach the same leaf, or leaves close in the tree, get close numbers.
  std::int32_t place_of(const float* query) const { return nodes_[leaf_of(query)].begin; }

  // Calls f(members, count) for up to `leaves` leaves, the most promising first.
  template <class F>
  void visit(const float* query, const float* weights, Index leaves, std::vector<Branch>& heap,
             F f) const {
    heap.assign(1, {0, 0});
    for (auto ordered = Index{0}; leaves > 0 && !heap.empty();) {
      if (leaves == 1) {  // the branches that remain need no order
        std::iter_swap(std::max_element(heap.begin(), heap.end()), heap.end() - 1);
      } else {
        while (ordered < Index(heap.size())) std::push_heap(heap.begin(), heap.begin() + ++ordered);
        std::pop_heap(heap.begin(), heap.begin() + ordered--);
      }
      const Branch branch = heap.back();
      heap.pop_back();
      const Node& leaf = nodes_[descend(branch.node, branch.detour, query, weights, &heap)];
      if (leaf.begin == leaf.end) continue;
      f(&members_[leaf.begin], Index{leaf.end - leaf.begin});
      --leaves;
    }
  }

  // Replaces each member i by names[i].
  void rename(const std::vector<std::int32_t>& names) {
    for (std::int32_t& member : members_) member = names[member];
  }

 private:
  struct Node {
    std::int32_t begin, end;  // its members
    std::int32_t first_child = 0, children = 0;
  };

  // What splitting one node gave. Children without members are left out.
  struct Split {
    std::vector<float> codewords;
    std::vector<std::int32_t> sizes;
    std::vector<double> errors;
  };

  void grow(Rows training, const TreeSettings& settings, int workers);
  Split split(Rows training, const Node& node, int branching, Random random);
  std::int32_t leaf_of(const float* query) const { return descend(0, 0, query, nullptr, nullptr); }
  void file_all(Index count, const Fetch& fetch, int workers);
  // Appends the branches not taken to `passed`, unless that is null.
  std::int32_t descend(std::int32_t node, float detour, const float* query, const float* weights,
                       std::vector<Branch>* passed) const;

  const VectorKernels& kernels_;
  int width_;
  Index leaves_ = 1;
  std::vector<Node> nodes_;
  std::vector<float> codewords_;  // one for each node
  std::vector<std::int32_t> members_;
};

}  // namespace tx
