#include "cut/seam_graph.hpp"

namespace tx {

void SeamGraph::load(const Overlap& overlap) {
  overlap_ = &overlap;
  distance_.resize(volume(overlap.shape));
  joints_.clear();
  for (int k = 0; k < kAxes; ++k)
    if (overlap.shape[k] > 1) load_axis(k);
}

void SeamGraph::load_axis(int axis) {
  const Vec shape = overlap_->shape;
  const Index next = stride(shape, axis), count = volume(shape) - next;
  const int channels = cost_.atlas().channels, step = int(cost_.step(axis));
  const std::uint8_t* colors = overlap_->colors.data();
  old_gradient_[axis].resize(count);
  cost_.kernels().distances(colors, colors + next * channels, count, channels,
                            old_gradient_[axis].data());
  Box edges = whole(shape);
  --edges.hi[axis];
  each_row(edges, [&](Vec p) {
    const Index row = flat(shape, p);
    const std::int32_t* source = &overlap_->source[row];
    std::uint16_t* gradient = &old_gradient_[axis][row];
    for (int x = 0, width = edges.hi[2]; x < width; ++x) {
      const std::int32_t a = source[x], b = source[x + next];
      if (a >= 0 && b - step == a) continue;
      gradient[x] = kNoEdge;
      if (std::max(a, b) < 0 || std::min(a, b) == kOutside) continue;
      const int cost = std::min(a, b) < 0 ? 0 : cost_.between(a, b, axis);
      joints_.push_back({std::int32_t(row + x), axis, cost, {{p[0], p[1], x}}});
    }
  });
}

std::int64_t SeamGraph::build(Vec corner, const std::uint8_t* usable, Problem& problem) {
  const Vec shape = overlap_->shape;
  const Bytes atlas = cost_.atlas();
  const Box reach = whole(shape) & (whole(atlas.shape) - corner);
  problem.reset(shape);
  if (reach.size() != shape)
    std::transform(overlap_->source.begin(), overlap_->source.end(), problem.side.begin(),
                   [](std::int32_t source) { return source >= 0 ? kSink : kAbsent; });

  each_row(reach, [&](Vec p) {
    const Index row = flat(shape, p), from = flat(atlas.shape, p + corner), n = reach.size()[2];
    cost_.kernels().distances(&overlap_->colors[row * atlas.channels], atlas.at(from), n,
                              atlas.channels, &distance_[row]);
    const std::int32_t* source = &overlap_->source[row];
    const Side* rule = &overlap_->rule[row];
    const std::uint8_t* covered = usable + from;
    Side* __restrict side = &problem.side[row];
    for (Index x = 0; x < n; ++x) {
      const Side with = rule[x], without = source[x] >= 0 ? kSink : kAbsent;
      side[x] = covered[x] ? with : without;
    }
  });
  for (int k = 0; k < kAxes; ++k) {
    Box edges = reach;
    --edges.hi[k];
    each_row(edges, [&](Vec p) {
      const Index row = flat(shape, p);
      cost_.kernels().edge_weights(&distance_[row], &distance_[row + stride(shape, k)],
                                   &old_gradient_[k][row],
                                   cost_.gradient(k) + flat(atlas.shape, p + corner),
                                   edges.size()[2], cost_.floor(), &problem.weight[k][row]);
    });
  }
  return add_seam_nodes(corner, problem);
}

// A seam node is a star of three edges: to each of its cells and to the new patch. A cut pays the
// same on the triangle that joins those three directly, so the graph stays a plain grid.
std::int64_t SeamGraph::add_seam_nodes(Vec corner, Problem& problem) const {
  const std::int32_t* source = overlap_->source.data();
  std::int64_t replaced = 0;
  for (const Joint& joint : joints_) {
    const int k = joint.axis, kept = joint.cost;
    const Index s = joint.cell, t = s + stride(problem.shape, k);
    if (problem.side[s] == kAbsent || problem.side[t] == kAbsent) continue;
    const bool s_alone = problem.side[s] != kSink && source[t] >= 0;
    const bool t_alone = problem.side[t] != kSink && source[s] >= 0;
    if (!s_alone && !t_alone) continue;

    // What the edge costs if only s, or only t, takes the patch. A case that cannot arise gets
    // the value that makes the other one exact.
    const Index patch = flat(cost_.atlas().shape, joint.position + corner);
    int s_new = s_alone ? cost_.between(patch, source[t], k) : 0;
    int t_new = t_alone ? cost_.between(source[s], patch + cost_.step(k), k) : kept + s_new;
    if (!s_alone) s_new = kept + t_new;

    // Eq. 5 is no metric, so `between` can be negative. Raising both mixed cases to the triangle
    // inequality can only overstate a new seam, so a cut that looks like a gain is one.
    const int between = (s_new + t_new - kept) / 2;
    problem.weight[k][s] = std::max(between, 0);
    problem.excess[s] += t_new - between;
    problem.excess[t] += s_new - between;
    replaced += kept;
  }
  return replaced;
}

}  // namespace tx
