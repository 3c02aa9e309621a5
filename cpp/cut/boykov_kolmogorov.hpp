// Max-flow by two search trees that are repaired, not rebuilt, after each augmentation.
// Boykov and Kolmogorov, "An Experimental Comparison of Min-Cut/Max-Flow Algorithms for Energy
// Minimization in Vision".
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "support/threads.hpp"

namespace tx {

enum Tree : std::uint8_t { kNoTree = 0, kSourceTree = 1, kSinkTree = 2 };

// What the search keeps for each node. All zero means "in no tree".
template <class Arc>
struct TreeLink {
  std::int32_t parent = 0;  // a node, kRoot or kOrphan
  std::int32_t stamp = 0;   // when `depth` was last known to be right
  std::int32_t depth = 0;
  Arc arc = 0;  // from this node to its parent
  Tree tree = kNoTree;
  bool active = false;
};

// A Graph supplies the types Cap and Arc, and:
//   link(v), excess(v)      the node's TreeLink; its source capacity less its sink capacity
//   each_arc(v, f)          calls f(arc, head) until it returns true, and says whether it did
//   residual(v, arc), reverse(arc)
template <class Graph>
class BoykovKolmogorov {
 public:
  using Cap = typename Graph::Cap;
  using Arc = typename Graph::Arc;

  // Saturates the graph over the given nodes and returns the flow that crossed its arcs. The
  // source tree is then the smallest source side of any minimum cut.
  [[gnu::flatten]] std::int64_t solve(Graph graph, const std::vector<std::int32_t>& nodes) {
    g_ = graph;
    flow_ = time_ = 0;
    queue_.resize(nodes.size() + 1);
    front_ = back_ = 0;
    for (const std::int32_t v : nodes) {
      if (g_.excess(v) == 0) continue;
      g_.link(v) = {kRoot, 0, 1, 0, g_.excess(v) > 0 ? kSourceTree : kSinkTree, false};
      activate(v);
    }
    while (front_ != back_) {
      const std::int32_t v = queue_[front_];
      if (++front_ == queue_.size()) front_ = 0;
      auto& link = g_.link(v);
      while (link.tree == kSourceTree ? grow<kSourceTree>(v)
                                      : link.tree == kSinkTree && grow<kSinkTree>(v)) {
        adopt_orphans();
        if (time_ % kPollEvery == 0) poll_interrupt();
      }
      link.active = false;
    }
    return flow_;
  }

 private:
  static constexpr std::int32_t kRoot = -1, kOrphan = -2;
  static constexpr std::int32_t kUnreachable = std::numeric_limits<std::int32_t>::max();
  static constexpr int kPollEvery = 256;

  // The capacity left for flow that runs along the tree between `parent` and `child`, where `arc`
  // leads from the child to the parent.
  template <Tree tree>
  Cap& along(std::int32_t child, Arc arc, std::int32_t parent) {
    return tree == kSourceTree ? g_.residual(parent, g_.reverse(arc)) : g_.residual(child, arc);
  }

  void activate(std::int32_t v) {
    if (g_.link(v).active) return;
    g_.link(v).active = true;
    queue_[back_] = v;
    if (++back_ == queue_.size()) back_ = 0;
  }

  // Claims v's free neighbors. If it meets the other tree, augments and returns true.
  template <Tree tree>
  bool grow(std::int32_t v) {
    const auto& own = g_.link(v);
    return g_.each_arc(v, [&](Arc arc, std::int32_t u) {
      const Arc back = g_.reverse(arc);
      if (along<tree>(u, back, v) == 0) return false;
      auto& other = g_.link(u);
      if (other.tree == kNoTree) {
        other = {v, own.stamp, own.depth + 1, back, tree, other.active};
        activate(u);
      } else if (other.tree != tree) {
        tree == kSourceTree ? augment(v, arc, u) : augment(u, back, v);
        return true;
      } else if (other.stamp <= own.stamp && other.depth > own.depth + 1) {
        other = {v, own.stamp, own.depth + 1, back, tree, other.active};  // a shorter way home
      }
      return false;
    });
  }

  void augment(std::int32_t tail, Arc bridge, std::int32_t head) {
    ++time_;
    Cap amount = g_.residual(tail, bridge);
    std::int32_t s = tail, t = head;
    // Both walks wait on memory at every step, so they go side by side while they can.
    while (g_.link(s).parent != kRoot && g_.link(t).parent != kRoot) {
      climb<kSourceTree>(s, amount);
      climb<kSinkTree>(t, amount);
    }
    while (g_.link(s).parent != kRoot) climb<kSourceTree>(s, amount);
    while (g_.link(t).parent != kRoot) climb<kSinkTree>(t, amount);
    amount = std::min({amount, g_.excess(s), Cap(-g_.excess(t))});

    g_.residual(tail, bridge) -= amount;
    g_.residual(head, g_.reverse(bridge)) += amount;
    while (tail != s && head != t) {
      push<kSourceTree>(tail, amount);
      push<kSinkTree>(head, amount);
    }
    while (tail != s) push<kSourceTree>(tail, amount);
    while (head != t) push<kSinkTree>(head, amount);
    if ((g_.excess(s) -= amount) == 0) orphan(s, cut_off_);
    if ((g_.excess(t) += amount) == 0) orphan(t, cut_off_);
    flow_ += amount;
  }

  template <Tree tree>
  void climb(std::int32_t& v, Cap& bottleneck) {
    const auto& link = g_.link(v);
    bottleneck = std::min(bottleneck, along<tree>(v, link.arc, link.parent));
    v = link.parent;
  }

  template <Tree tree>
  void push(std::int32_t& v, Cap amount) {
    const std::int32_t parent = g_.link(v).parent;
    const Arc arc = g_.link(v).arc;
    along<tree>(parent, g_.reverse(arc), v) += amount;
    if ((along<tree>(v, arc, parent) -= amount) == 0) orphan(v, cut_off_);
    v = parent;
  }

  void orphan(std::int32_t v, std::vector<std::int32_t>& list) {
    g_.link(v).parent = kOrphan;
    list.push_back(v);
  }

  // Orphans nearest a root go first: once they are home, those below them can follow.
  void adopt_orphans() {
    while (!cut_off_.empty()) {
      orphans_.assign(1, cut_off_.back());
      cut_off_.pop_back();
      for (std::size_t i = 0; i < orphans_.size(); ++i) {
        const std::int32_t v = orphans_[i];
        g_.link(v).tree == kSourceTree ? adopt<kSourceTree>(v) : adopt<kSinkTree>(v);
      }
    }
  }

  // How far v is from its root, or kUnreachable below an orphan. Marks the way for later walks.
  std::int32_t depth_of(std::int32_t v) {
    std::int32_t depth = 0;
    for (std::int32_t u = v;; ++depth) {
      auto& link = g_.link(u);
      if (link.stamp == time_) {
        depth += link.depth;
        break;
      }
      if (link.parent == kOrphan) return kUnreachable;
      if (link.parent == kRoot) {
        link.stamp = time_;
        depth += link.depth = 1;
        break;
      }
      u = link.parent;
    }
    for (std::int32_t d = depth; g_.link(v).stamp != time_; v = g_.link(v).parent) {
      g_.link(v).stamp = time_;
      g_.link(v).depth = d--;
    }
    return depth;
  }

  template <Tree tree>
  void adopt(std::int32_t v) {
    auto& own = g_.link(v);
    std::int32_t best = kUnreachable, parent = kOrphan;
    g_.each_arc(v, [&](Arc arc, std::int32_t u) {
      if (g_.link(u).tree != tree || along<tree>(v, arc, u) == 0) return false;
      const std::int32_t depth = depth_of(u);
      if (depth < best) best = depth, parent = u, own.arc = arc;
      return false;
    });
    if (parent != kOrphan) {
      own = {parent, time_, best + 1, own.arc, tree, own.active};
      return;
    }
    own.tree = kNoTree;
    g_.each_arc(v, [&](Arc arc, std::int32_t u) {
      if (g_.link(u).tree != tree) return false;
      if (along<tree>(v, arc, u) > 0) activate(u);
      if (g_.link(u).parent == v) orphan(u, orphans_);
      return false;
    });
  }

  Graph g_;
  std::int64_t flow_ = 0;
  std::int32_t time_ = 0;
  std::vector<std::int32_t> queue_, cut_off_, orphans_;
  std::size_t front_ = 0, back_ = 0;
};

}  // namespace tx
