#include "cut/seam_graph.hpp"

namespace tx {

void OldSeams::load(const SeamCost& cost, const Overlap& source) {
  overlap = &source;
  uncovered.resize(volume(source.shape));
  std::transform(source.source.begin(), source.source.end(), uncovered.begin(),
                 [](std::int32_t cell) { return cell >= 0 ? kSink : kAbsent; });
  marks_.resize(source.shape[2]);
  joints.clear();
  for (int k = 0; k < kAxes; ++k)
    if (source.shape[k] > 1) load_axis(cost, k);
}

void OldSeams::load_axis(const SeamCost& cost, int axis) {
  const Vec shape = overlap->shape;
  const Index next = stride(shape, axis), count = volume(shape) - next;
  const int channels = cost.atlas().channels, step = int(cost.step(axis));
  const std::uint8_t* colors = overlap->colors.data();
  gradient[axis].resize(count);
  cost.kernels().distances(colors, colors + next * channels, count, channels,
                           gradient[axis].data());
  Box edges = whole(shape);
  --edges.hi[axis];
  each_row(edges, [&](Vec p) {
    const Index row = flat(shape, p);
    const std::int32_t* source = &overlap->source[row];
    std::uint16_t* slope = &gradient[axis][row];
    const int width = edges.hi[2];
    std::uint8_t* __restrict is_joint = marks_.data();
    for (int x = 0; x < width; ++x) {
      const std::int32_t a = source[x], b = source[x + next];
      const bool inside_patch = (a >= 0) & (b - step == a);
      slope[x] |= -std::uint16_t(!inside_patch) & kNoEdge;
      is_joint[x] = (!inside_patch) & ((a >= 0) | (b >= 0)) & (a != kOutside) & (b != kOutside);
    }
    for (int x = 0; const void* found = std::memchr(is_joint + x, 1, width - x); ++x) {
      x = int(static_cast<const std::uint8_t*>(found) - is_joint);
      const std::int32_t a = source[x], b = source[x + next];
      const int kept = std::min(a, b) < 0 ? 0 : cost.between(a, b, axis);
      joints.push_back({{{p[0], p[1], x}}, axis, kept});
    }
  });
}

std::int64_t SeamGraph::build(const OldSeams& old, Vec corner, const std::uint8_t* usable,
                              Problem& problem) {
  const Bytes atlas = cost_.atlas();
  const Box box = reach_ = whole(old.overlap->shape) & (whole(atlas.shape) - corner);
  const Vec shape = box.size();
  distance_.resize(volume(old.overlap->shape));
  problem.reset(shape);
  filled_ = 0;
  each_row(box, [&](Vec p) {
    const Index at = flat(old.overlap->shape, p), from = flat(atlas.shape, p + corner);
    const Index row = flat(shape, p - box.lo);
    cost_.kernels().distances(&old.overlap->colors[at * atlas.channels], atlas.at(from), shape[2],
                              atlas.channels, &distance_[row]);
    const Side *with = &old.overlap->rule[at], *without = &old.uncovered[at];
    const std::uint8_t* covered = usable + from;
    Side* __restrict side = &problem.side[row];
    int filled = 0;
    for (int x = 0, width = shape[2]; x < width; ++x) {
      side[x] = Side((with[x] & -covered[x]) | (without[x] & ~-covered[x]));
      filled += (side[x] | without[x]) == kSource;
    }
    filled_ += filled;
  });
  for (int k = 0; k < kAxes; ++k) {
    Box edges = box;
    --edges.hi[k];
    each_row(edges, [&](Vec p) {
      const Index row = flat(shape, p - box.lo);
      cost_.kernels().edge_weights(&distance_[row], &distance_[row + stride(shape, k)],
                                   &old.gradient[k][flat(old.overlap->shape, p)],
                                   cost_.gradient(k) + flat(atlas.shape, p + corner),
                                   edges.size()[2], cost_.edge_cost(), &problem.weight[k][row]);
    });
  }
  return add_seam_nodes(old, corner, problem);
}

// A seam node is a star of three edges: to each of its cells and to the new patch. A cut pays the
// same on the triangle that joins those three directly, so the graph stays a plain grid.
std::int64_t SeamGraph::add_seam_nodes(const OldSeams& old, Vec corner, Problem& problem) const {
  const Box box = reach_;
  std::int64_t replaced = 0;
  for (const OldSeams::Joint& joint : old.joints) {
    const int k = joint.axis, kept = joint.cost;
    if (!box.contains(joint.position) || joint.position[k] + 1 == box.hi[k]) continue;
    const Index s = flat(problem.shape, joint.position - box.lo), t = s + stride(problem.shape, k);
    const std::int32_t* source = &old.overlap->source[flat(old.overlap->shape, joint.position)];
    const Index old_s = source[0], old_t = source[stride(old.overlap->shape, k)];
    if (problem.side[s] == kAbsent || problem.side[t] == kAbsent) continue;
    const bool s_alone = problem.side[s] != kSink && old_t >= 0;
    const bool t_alone = problem.side[t] != kSink && old_s >= 0;
    if (!s_alone && !t_alone) continue;

    // What the edge costs if only s, or only t, takes the patch. A case that cannot arise gets
    // the value that makes the other one exact.
    const Index patch = flat(cost_.atlas().shape, joint.position + corner);
    int s_new = s_alone ? cost_.between(patch, old_t, k) : 0;
    int t_new = t_alone ? cost_.between(old_s, patch + cost_.step(k), k) : kept + s_new;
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
