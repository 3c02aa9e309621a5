// Exact max-flow on a grid. Neighbors are computed, not stored, and the buffers serve many cuts.
#pragma once

#include <vector>

#include "cut/boykov_kolmogorov.hpp"
#include "cut/grid_problem.hpp"
#include "cut/planar_flow.hpp"

namespace tx {

// Solves problems whose first kAxes - kDims axes have length 1.
template <class Capacity, int kDims>
class GridFlow {
 public:
  void solve(GridProblem<Capacity>& problem) {
    const Graph graph = load(problem);
    // In a thin band the search is quick anyway.
    if (2 * Index(free_.size()) > volume(problem.shape) && planar_.find(problem))
      preload(graph, problem);
    search_.solve(graph, free_);
    solved_ += Index(free_.size());
    for (const std::int32_t v : free_) {
      problem.side[v] = graph.link(v).tree == kSourceTree ? kSource : kSink;
      graph.nodes[v] = Node{};
    }
    clean_ = true;
  }

  // In all cuts so far.
  Index nodes_solved() const { return solved_; }

 private:
  // Arc 2d runs forward along the dth axis in use, and arc 2d + 1 back.
  struct alignas(kDims == 2 && sizeof(Capacity) == 4 ? 32 : 8) Node {
    Capacity residual[2 * kDims] = {};
    TreeLink<std::uint8_t> link;
  };

  struct Graph {
    using Cap = Capacity;
    using Arc = std::uint8_t;

    Node* nodes;
    Cap* excesses;
    std::int32_t step[kDims];

    TreeLink<Arc>& link(std::int32_t v) const { return nodes[v].link; }
    Cap& excess(std::int32_t v) const { return excesses[v]; }
    Cap& residual(std::int32_t v, Arc arc) const { return nodes[v].residual[arc]; }
    static Arc reverse(Arc arc) { return arc ^ 1; }
    template <int d = 0, class F>
    bool each_arc(std::int32_t v, F f) const {
      if constexpr (d == kDims) {
        return false;
      } else {
        const std::int32_t next = d == kDims - 1 ? 1 : step[d];
        return f(Arc(2 * d), v + next) || f(Arc(2 * d + 1), v - next) || each_arc<d + 1>(v, f);
      }
    }
  };

  // Only free cells become nodes; an edge to a fixed cell becomes a terminal capacity. Every other
  // node, and a margin at both ends, stays zero, so the search needs no bounds checks and a thin
  // band costs little however large its grid is.
  Graph load(const GridProblem<Capacity>& problem) {
    const Index cells = volume(problem.shape), margin = stride(problem.shape, kAxes - kDims);
    if (!clean_) nodes_.clear();  // the last cut was interrupted
    clean_ = false;
    if (Index(nodes_.size()) < cells + 2 * margin) make_room(nodes_, cells + 2 * margin);
    make_room(excess_, cells);

    Graph graph{nodes_.data() + margin, excess_.data(), {}};
    for (int d = 0; d < kDims; ++d)
      graph.step[d] = std::int32_t(stride(problem.shape, kAxes - kDims + d));
    free_.clear();
    const Side* side = problem.side.data();
    const Capacity* weights[kDims];
    for (int d = 0; d < kDims; ++d) {
      const Buffer<Capacity>& along = problem.weight[kAxes - kDims + d];
      weights[d] = along.empty() ? nullptr : along.data();
    }
    for (std::int32_t v = 0; v < cells; ++v) {
      if (side[v] != kFree && (v = std::int32_t(find_free(side + v, side + cells) - side)) == cells)
        break;
      free_.push_back(v);
      Capacity excess = problem.excess[v];
      const auto join = [&](int arc, std::int32_t u, Capacity weight) {
        graph.nodes[v].residual[arc] = weight & -Capacity(side[u] == kFree);
        excess += weight * ((side[u] == kSource) - (side[u] == kSink));
      };
      for (int d = 0; d < kDims; ++d) {
        const std::int32_t step = graph.step[d];
        if (weights[d] && v + step < cells) join(2 * d, v + step, weights[d][v]);
        if (weights[d] && v >= step) join(2 * d + 1, v - step, weights[d][v - step]);
      }
      excess_[v] = excess;
    }
    return graph;
  }

  // Any flow within the capacities may be sent ahead, if the excesses account for it.
  void preload(const Graph& graph, const GridProblem<Capacity>& problem) {
    const int width = problem.shape[2];
    const auto send = [&](std::int32_t v, int d, Capacity flow) {
      const std::int32_t u = v + graph.step[d];
      if (problem.side[u] != kFree) return;
      graph.residual(v, 2 * d) -= flow, graph.residual(u, 2 * d + 1) += flow;
      graph.excess(v) -= flow, graph.excess(u) += flow;
    };
    for (const std::int32_t v : free_) {
      const int y = v / width, x = v % width;
      if (y + 1 < problem.shape[1]) send(v, kDims - 2, planar_.downward(y, x));
      if (x + 1 < width) send(v, kDims - 1, planar_.rightward(y, x));
    }
  }

  PlanarFlow<Capacity> planar_;
  BoykovKolmogorov<Graph> search_;
  Buffer<Node> nodes_;
  Buffer<Capacity> excess_;
  std::vector<std::int32_t> free_;
  Index solved_ = 0;
  bool clean_ = true;
};

}  // namespace tx
