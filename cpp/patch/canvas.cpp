#include "patch/canvas.hpp"

#include <cstring>
#include <mutex>

#include "support/threads.hpp"

namespace tx {
namespace {

// Finds the pieces in a slab of the overlap, and copies their colors from the atlas.
void copy_pieces(const SeamCost& cost, Box slab, Overlap& out, std::vector<Run>& pieces) {
  const Bytes atlas = cost.atlas();
  each_row(slab, [&](Vec p) {
    const std::int32_t* source = &out.source[flat(out.shape, p)];
    std::uint8_t* colors = &out.colors[flat(out.shape, p) * atlas.channels];
    for (int x = 0, end; x < out.shape[2]; x = end) {
      end = end_of_run(source, x, out.shape[2]);
      const Index start = Index{x} * atlas.channels, bytes = Index{end - x} * atlas.channels;
      if (source[x] < 0) {
        std::memset(colors + start, 0, bytes);
        continue;
      }
      require(cost.is_interior(source[x]) && cost.is_interior(source[end - 1]),
              "the source map points outside the atlas");
      std::memcpy(colors + start, atlas.at(source[x]), bytes);
      pieces.push_back({{{p[0], p[1], x}}, end - x});
    }
  });
}

}  // namespace

bool Canvas::is_full(Box box) const {
  // The output grows from its first corner, so the last cell is the likeliest to be empty.
  for (const Box part : {Box{box.hi - splat(1), box.hi} & box, box}) {
    bool full = true;
    each_run(part, [&](Vec, Index cell, int count) {
      const auto is_empty = [run = source.at(cell)](int x) { return std::uint32_t(run[x]) >> 31; };
      full = full && first_nonzero(0, count, is_empty) == count;
    });
    if (!full) return false;
  }
  return true;
}

Box Canvas::bound_empty_cells(Box box, const Sharing& sharing) const {
  const auto joined = [](Box a, Box b) { return Box{min(a.lo, b.lo), max(a.hi, b.hi)}; };
  const auto add_run = [&](Vec p, Index cell, int count, Box& bounds) {
    const std::int32_t* run = source.at(cell);
    const auto is_empty = [=](int x) { return std::uint32_t(run[x]) >> 31; };
    const int first = first_nonzero(0, count, is_empty);
    if (first == count) return;
    count -= first_nonzero(0, count, [=](int x) { return is_empty(count - 1 - x); });
    bounds = joined(bounds, {p + Vec{{0, 0, first}}, p + Vec{{1, 1, count}}});
  };
  Box all{box.hi, box.lo};
  std::mutex mutex;
  Slabs(box, sharing).each([&](Box slab, Index) {
    Box own{box.hi, box.lo};
    each_run(slab, [&](Vec p, Index cell, int count) { add_run(p, cell, count, own); });
    const std::lock_guard<std::mutex> lock(mutex);
    all = joined(all, own);
  });
  return all;
}

void Canvas::gather(const SeamCost& cost, Box frame, Box window, Box forced, Overlap& out,
                    const Sharing& sharing) const {
  out.shape = frame.size();
  const Index cells = volume(out.shape);
  make_room(out.source, cells), make_room(out.rule, cells);
  make_room(out.colors, cells * cost.atlas().channels);
  const Slabs slabs(frame, sharing);
  std::vector<std::vector<Run>> later(slabs.count() - 1);
  out.pieces.clear();
  slabs.each([&](Box slab, Index number) {
    gather_slab(slab, frame, window, forced, out);
    copy_pieces(cost, slab - frame.lo, out, number ? later[number - 1] : out.pieces);
  });
  for (const auto& pieces : later)
    out.pieces.insert(out.pieces.end(), pieces.begin(), pieces.end());
  if (!wanted) return;
  const int channels = cost.atlas().channels;
  out.wanted = out.colors;
  each_run(frame, [&](Vec p, Index cell, int count) {
    for (Index to = flat(out.shape, p - frame.lo); count-- > 0; ++to, ++cell)
      for (int c = out.source[to] < 0 ? 0 : first_guide; c < channels; ++c)
        out.wanted[to * channels + c] = wanted[cell * channels + c];
  });
}

void Canvas::gather_slab(Box slab, Box frame, Box window, Box forced, Overlap& out) const {
  if (!whole(source.shape).contains(slab)) {
    const Index begin = flat(out.shape, slab.lo - frame.lo);
    std::fill_n(&out.source[begin], volume(slab.size()), kOutside);
    std::fill_n(&out.rule[begin], volume(slab.size()), kAbsent);
  }
  const auto set_rules = [&](Box box, Side if_filled, Side if_empty) {
    each_run(box & slab, [&](Vec p, Index, int count) {
      const Index to = flat(out.shape, p - frame.lo);
      const std::int32_t* own = &out.source[to];
      Side* __restrict rule = &out.rule[to];
      const Side filled = if_filled, empty = if_empty;
      for (int x = 0; x < count; ++x) rule[x] = own[x] >= 0 ? filled : empty;
    });
  };
  each_run(slab, [&](Vec p, Index cell, int count) {
    std::transform(source.at(cell), source.at(cell + count),
                   &out.source[flat(out.shape, p - frame.lo)],
                   [](std::int32_t from) { return std::max(from, kEmpty); });
  });
  set_rules(frame, kSink, kAbsent);
  set_rules(window, kFree, kSource);
  set_rules(forced & window, kSource, kSource);
  if (pins) {
    each_run(window & slab, [&](Vec p, Index cell, int count) {
      const Index to = flat(out.shape, p - frame.lo);
      for (int x = 0; x < count; ++x)
        if (pins[cell + x] != kUnpinned && out.source[to + x] >= 0)
          out.rule[to + x] = pins[cell + x] == kKeepOld ? kSink : kSource;
    });
  }
}

void Canvas::sum_seams(const SeamCost& cost, Vec block, int power, std::int64_t* sums,
                       int workers) const {
  const Vec shape = source.shape, blocks = ceil_div(shape, block);
  const auto sum_row = [&](Vec p, std::int64_t* out) {
    const std::int32_t* row = source.at(p);
    for (int k = 0; k < kAxes; ++k) {
      const Index step = cost.step(k);
      const auto add = [&](int x, Index next) {
        if (next - step == row[x] || row[x] < 0 || next < 0) return;
        require(cost.is_interior(row[x]) && cost.is_interior(next),
                "the source map points outside the atlas");
        const std::int64_t edge = cost.between(row[x], next, k);
        out[x / block[2]] += power == 2 ? edge * edge : edge;
      };
      const auto add_breaks = [&](const std::int32_t* next, int count) {
        const auto breaks = [=](int x) {
          return std::uint32_t(next[x]) - row[x] - std::uint32_t(step);
        };
        each_nonzero(0, count, breaks, [&](int x) { add(x, next[x]); });
      };
      if (shape[k] == 1) continue;
      if (k == 2) {
        add_breaks(row + 1, shape[2] - 1);
        if (wrap[2]) add(shape[2] - 1, row[0]);
        continue;
      }
      Vec q = p;
      if ((q[k] = locate(p[k] + 1, shape[k], wrap[k])) < 0) continue;
      add_breaks(source.at(q), shape[2]);
    }
  };
  parallel_for(Index{blocks[0]} * blocks[1], workers, [&](Index band, int) {
    const Vec lo = unflat(blocks, band * blocks[2]) * block;
    each_row(Box{lo, lo + block} & whole(shape),
             [&](Vec p) { sum_row(p, sums + band * blocks[2]); });
  });
}

}  // namespace tx
