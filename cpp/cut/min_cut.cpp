#include "cut/min_cut.hpp"

#include <numeric>
#include <vector>

#include "cut/boykov_kolmogorov.hpp"

namespace tx {
namespace {

// Arcs sorted by their tail.
struct ListGraph {
  using Cap = std::int64_t;
  using Arc = std::int32_t;
  struct Entry {
    Cap residual;
    std::int32_t head;
    Arc reverse;
  };

  TreeLink<Arc>* links;
  Cap* excesses;
  const Arc* first;
  Entry* arcs;

  TreeLink<Arc>& link(std::int32_t v) const { return links[v]; }
  Cap& excess(std::int32_t v) const { return excesses[v]; }
  Cap& residual(std::int32_t, Arc arc) const { return arcs[arc].residual; }
  Arc reverse(Arc arc) const { return arcs[arc].reverse; }
  template <class F>
  bool each_arc(std::int32_t v, F f) const {
    for (Arc arc = first[v]; arc < first[v + 1]; ++arc)
      if (f(arc, arcs[arc].head)) return true;
    return false;
  }
};

}  // namespace

std::int64_t min_cut(Index nodes, Index edges, const std::int64_t* ends,
                     const std::int64_t* capacities, const std::int64_t* excess,
                     std::uint8_t* labels) {
  require(nodes < (1 << 30) && edges < (1 << 30), "the graph is too large");
  std::vector<std::int32_t> first(nodes + 1);
  for (Index i = 0; i < 2 * edges; ++i) {
    require(ends[i] >= 0 && ends[i] < nodes, "an edge names a node that does not exist");
    require(capacities[i] >= 0, "capacities must not be negative");
    if (ends[i] != ends[i ^ 1]) ++first[ends[i] + 1];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());

  std::vector<ListGraph::Entry> arcs(first.back());
  std::vector<std::int32_t> next(first);
  for (Index i = 0; i < 2 * edges; i += 2) {
    const auto u = std::int32_t(ends[i]), v = std::int32_t(ends[i + 1]);
    if (u == v) continue;
    const std::int32_t out = next[u]++, back = next[v]++;
    arcs[out] = {capacities[i], v, back};
    arcs[back] = {capacities[i + 1], u, out};
  }

  std::vector<TreeLink<std::int32_t>> links(nodes);
  std::vector<std::int64_t> excesses(excess, excess + nodes);
  std::vector<std::int32_t> all(nodes);
  std::iota(all.begin(), all.end(), 0);
  const std::int64_t flow = BoykovKolmogorov<ListGraph>().solve(
      {links.data(), excesses.data(), first.data(), arcs.data()}, all);
  for (Index v = 0; v < nodes; ++v) labels[v] = links[v].tree == kSourceTree;
  return flow;
}

}  // namespace tx
