#include "pixel/growth.hpp"

#include "support/threads.hpp"

namespace tx {
namespace {

// Cells in one task. Fewer share the work better; more spare the cost of starting a thread.
constexpr Index kCellsPerTask = 6;

}  // namespace

Growth::Growth(const NeighborhoodSearch& search, std::int32_t* source, PassOutput output,
               double tolerance, std::uint64_t seed, int workers)
    : search_(search), source_(source), output_(output), tolerance_(tolerance), random_(seed) {
  require(workers >= 1 && workers <= kMaxWorkers, "workers must be from 1 to 256");
  require(tolerance >= 0 && tolerance < 1e9, "tolerance is out of range");
  require(!search.reads_parent() && search.channels() == output.colors.channels,
          "the search does not fit the output");
  require(output.colors.cells() < (Index{1} << 31), "the output is too large to grow");
  scratch_.resize(workers);
  marks_.resize(output.colors.cells());
  for (Index cell = 0; cell < output.colors.cells(); ++cell)
    if (source[cell] >= 0) enlist_around(cell);
}

template <class F>
void Growth::each_near(Index cell, Vec radius, F f) const {
  const Vec shape = output_.colors.shape, p = unflat(shape, cell);
  each_row(Box{p - radius, p + radius + splat(1)}, [&](Vec q) {
    const int z = locate(q[0], shape[0], output_.wrap[0]),
              y = locate(q[1], shape[1], output_.wrap[1]);
    if (z < 0 || y < 0) return;
    const Index row = flat(shape, {{z, y, 0}});
    for (int i = q[2]; i <= p[2] + radius[2]; ++i)
      if (const int x = locate(i, shape[2], output_.wrap[2]); x >= 0) f(row + x);
  });
}

void Growth::enlist_around(Index cell) {
  each_near(cell, splat(1), [&](Index other) {
    if (source_[other] >= 0 || marks_[other]) return;
    marks_[other] = 1;
    front_.push_back({std::int32_t(other), 0, -1, {}});
  });
}

// Cells of one wave are out of each other's windows, so the result is that of a serial run.
std::vector<std::vector<std::int32_t>> Growth::order_in_waves() {
  const Vec radius = max(search_.radius(), splat(1));
  for (Waiting& waiting : front_) {
    waiting.known = 0;
    each_near(waiting.cell, radius, [&](Index other) { waiting.known += source_[other] >= 0; });
  }
  const auto rank = [&](const Waiting& w) {
    return std::tuple(-w.known, random_.at(w.cell).bits(), w.cell);
  };
  std::sort(front_.begin(), front_.end(),
            [&](const Waiting& a, const Waiting& b) { return rank(a) < rank(b); });

  std::vector<std::vector<std::int32_t>> waves;
  for (std::size_t i = 0; i < front_.size(); ++i) {
    std::int32_t last = 1;
    each_near(front_[i].cell, radius, [&](Index other) { last = std::max(last, marks_[other]); });
    marks_[front_[i].cell] = last + 1;
    if (std::size_t(last) > waves.size()) waves.emplace_back();
    waves[last - 1].push_back(std::int32_t(i));
  }
  for (const Waiting& waiting : front_) marks_[waiting.cell] = 1;
  return waves;
}

Ring Growth::grow_ring(double threshold) {
  for (const std::vector<std::int32_t>& wave : order_in_waves())
    parallel_runs(Index(wave.size()), kCellsPerTask, int(scratch_.size()),
                  [&](Index begin, Index end, int worker) {
                    for (Index i = begin; i < end; ++i)
                      try_cell(front_[wave[i]], threshold, scratch_[worker]);
                  });

  Ring ring;
  std::vector<Waiting> tried;
  tried.swap(front_);
  for (const Waiting& waiting : tried) {
    if (source_[waiting.cell] < 0) {
      front_.push_back(waiting);
      ++ring.deferred;
    } else {
      enlist_around(waiting.cell);
      ++ring.filled;
      ring.error += waiting.pick.error;
    }
  }
  return ring;
}

void Growth::try_cell(Waiting& waiting, double threshold,
                      NeighborhoodSearch::Scratch& scratch) const {
  const View<std::uint8_t> colors = output_.colors;
  // With no new neighbor, the search would only repeat itself.
  std::int32_t known = 0;
  each_near(waiting.cell, search_.radius(), [&](Index other) { known += source_[other] >= 0; });
  if (known != waiting.known_at_try) {
    const Surroundings made{
        {Bytes{colors.data, colors.shape, colors.channels}, {}}, source_, output_.wrap, true};
    const Random random = random_.at(waiting.cell).at(known);
    waiting.pick =
        search_.pick(made, unflat(colors.shape, waiting.cell), tolerance_, random, scratch);
    waiting.known_at_try = known;
    output_.errors[2 * Index{waiting.cell}] = float(scratch.best.error);
    output_.errors[2 * Index{waiting.cell} + 1] =
        float((scratch.second.cell < 0 ? scratch.best : scratch.second).error);
  }
  if (waiting.pick.error > threshold) return;
  std::copy_n(search_.color(waiting.pick.cell), output_.written, colors.at(waiting.cell));
  source_[waiting.cell] = waiting.pick.cell;
}

}  // namespace tx
