#include "cut/seam_graph.hpp"

namespace tx {

void OldSeams::load(const SeamCost& cost, const Overlap& source) {
  overlap = &source;
  const Index cells = volume(source.shape);
  uncovered.assign(cells, kAbsent);
  for (int k = 0; k < kAxes; ++k) make_room(gradient[k], source.shape[k] > 1 ? cells : 0);
  filled.clear();
  joints.clear();
  for (const Run& piece : source.pieces) {
    std::fill_n(&uncovered[flat(source.shape, piece.start)], piece.length, kSink);
    if (filled.empty() || filled.back().start + Vec{{0, 0, filled.back().length}} != piece.start)
      filled.push_back({piece.start, 0});
    filled.back().length += piece.length;
    for (int k = 0; k < kAxes; ++k)
      if (source.shape[k] > 1) load_piece(cost, piece, k);
  }
}

void OldSeams::load_piece(const SeamCost& cost, const Run& piece, int axis) {
  const Index first = flat(overlap->shape, piece.start), next = stride(overlap->shape, axis);
  const std::int32_t* source = &overlap->source[first];
  const auto add_joint = [&](int x, int back, int kept) {
    Vec position = piece.start + Vec{{0, 0, x}};
    position[axis] -= back;
    joints.push_back({position, axis, kept});
  };
  // Along its own row, a piece can meet other cells only at its ends.
  const int count = axis == 2 ? 1 : piece.length, last = piece.length - count;
  if (piece.start[axis] > 0)
    each_nonzero(
        0, count, [=](int x) { return int(source[x - next] == kEmpty); },
        [&](int x) { add_joint(x, 1, 0); });

  std::uint16_t* slope = &gradient[axis][first];
  std::copy_n(cost.gradient(axis) + source[0], piece.length, slope);
  if (piece.start[axis] + last + 1 == overlap->shape[axis]) return;
  const auto step = std::uint32_t(cost.step(axis));
  const auto leaves_patch = [=](int x) {
    return std::uint32_t(source[x + next]) - source[x] - step;
  };
  each_nonzero(last, piece.length, leaves_patch, [&](int x) {
    slope[x] = kNoEdge;
    const std::int32_t beyond = source[x + next];
    if (beyond != kOutside) add_joint(x, 0, beyond < 0 ? 0 : cost.between(source[x], beyond, axis));
  });
}

std::int64_t SeamGraph::build(const OldSeams& old, Vec corner, const std::uint8_t* usable,
                              Problem& problem, const Sharing& sharing) {
  const Bytes atlas = cost_.atlas();
  const Box box = reach_ = whole(old.overlap->shape) & (whole(atlas.shape) - corner);
  const Vec shape = box.size();
  make_room(distance_, volume(old.overlap->shape));
  problem.resize(shape);
  // Returns the empty cells that it fills.
  const auto set_sides = [&](Vec p) {
    const Index at = flat(old.overlap->shape, p), from = flat(atlas.shape, p + corner);
    const Index row = flat(shape, p - box.lo);
    const Side *with = &old.overlap->rule[at], *without = &old.uncovered[at];
    const std::uint8_t* covered = usable + from;
    Side* __restrict side = &problem.side[row];
    for (int x = 0, width = shape[2]; x < width; ++x)
      side[x] = Side((with[x] & -covered[x]) | (without[x] & ~-covered[x]));
    return count_if(shape[2], [=](Index x) { return (side[x] | without[x]) == kSource; });
  };
  // Only edges between filled cells have a weight.
  const auto each_filled = [&](Box within, auto f) {
    const auto from_row = [&](int z, int y) {
      return std::partition_point(old.filled.begin(), old.filled.end(), [=](const Run& run) {
        return std::pair(run.start[0], run.start[1]) < std::pair(z, y);
      });
    };
    const auto past = from_row(within.hi[0] - 1, within.hi[1]);
    for (auto run = from_row(within.lo[0], within.lo[1]); run < past; ++run) {
      const Box part = Box{run->start, run->start + Vec{{1, 1, run->length}}} & within;
      if (!part.empty())
        f(flat(old.overlap->shape, part.lo), flat(atlas.shape, part.lo + corner),
          flat(shape, part.lo - box.lo), part.size()[2]);
    }
  };
  const Slabs slabs(box, sharing);
  std::atomic<Index> filled{0};
  slabs.each([&](Box slab, Index) {
    Index own = 0;
    each_row(slab, [&](Vec p) { own += set_sides(p); });
    filled += own;
    each_filled(slab, [&](Index at, Index from, Index cell, int count) {
      cost_.kernels().distances(&old.overlap->colors[at * atlas.channels], atlas.at(from), count,
                                atlas.channels, &distance_[cell]);
    });
  });
  filled_ = filled;
  slabs.each([&](Box slab, Index) {
    const Index begin = flat(shape, slab.lo - box.lo);
    problem.clear_costs(begin, begin + volume(slab.size()));
    for (int k = 0; k < kAxes; ++k) {
      Box edges = box;
      --edges.hi[k];
      each_filled(edges & slab, [&](Index at, Index from, Index cell, int count) {
        cost_.kernels().edge_weights(&distance_[cell], &distance_[cell + stride(shape, k)],
                                     &old.gradient[k][at], cost_.gradient(k) + from, count,
                                     cost_.edge_cost(), &problem.weight[k][cell]);
      });
    }
  });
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
