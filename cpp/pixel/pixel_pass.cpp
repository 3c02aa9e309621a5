#include "pixel/pixel_pass.hpp"

#include <atomic>

#include "support/threads.hpp"

namespace tx {
namespace {

constexpr Index kPollEvery = 256;

void check(const std::vector<PassSource>& sources, const PassOutput& output) {
  const int channels = output.colors.channels;
  require(!sources.empty(), "a pass needs a source");
  for (const PassSource& source : sources) {
    require(source.search->channels() == channels, "the sources differ in channels");
    require(!source.search->reads_parent() ||
                (output.parent && output.parent.channels == channels &&
                 output.parent.shape == ceil_div(output.colors.shape, splat(2))),
            "the parent level must be half the size");
  }
}

}  // namespace

Index run_pass(const std::vector<PassSource>& sources, const PassOutput& output,
               const PassOrder& order, Random random, int workers) {
  check(sources, output);
  const Index cells = output.colors.cells();
  const int channels = output.colors.channels;
  std::vector<std::uint8_t> old_colors;
  std::vector<std::vector<std::int32_t>> old_cells(sources.size());
  if (order.from_copy) old_colors.assign(output.colors.data, output.colors.at(cells));
  const Bytes colors{order.from_copy ? old_colors.data() : output.colors.data, output.colors.shape,
                     channels};
  std::vector<Surroundings> made;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    if (order.from_copy) old_cells[s].assign(sources[s].cells, sources[s].cells + cells);
    const std::int32_t* matches = order.from_copy ? old_cells[s].data() : sources[s].cells;
    made.push_back({{colors, output.parent}, matches, output.wrap, false});
  }

  std::atomic<Index> distances{0};
  parallel_for(Index(order.group_ends.size()), workers, [&](Index group, int) {
    NeighborhoodSearch::Scratch scratch;
    std::vector<float> mean(channels);
    for (Index i = group ? order.group_ends[group - 1] : 0; i < order.group_ends[group]; ++i) {
      const Index cell = order.cells[i];
      require(cell >= 0 && cell < cells, "the order names a cell that does not exist");
      const Vec p = unflat(colors.shape, cell);
      std::fill(mean.begin(), mean.end(), 0.5f);
      float best = 0, second = 0;
      for (std::size_t s = 0; s < sources.size(); ++s) {
        const PassSource& source = sources[s];
        const float weight = source.weights ? source.weights[cell] : 1;
        if (!(weight > 0 && weight <= 1)) continue;
        source.search->find(made[s], p, source.bias, 0, random.at(cell), scratch);
        source.cells[cell] = scratch.best.cell;
        const std::uint8_t* color = source.search->color(scratch.best.cell);
        for (int c = 0; c < output.written; ++c) mean[c] += weight * color[c];
        const double other = scratch.second.cell < 0 ? scratch.best.error : scratch.second.error;
        best += weight * float(scratch.best.error);
        second += weight * float(other);
      }
      for (int c = 0; c < output.written; ++c)
        output.colors.at(cell)[c] = std::uint8_t(std::min(mean[c], 255.0f));
      output.errors[2 * cell] = best;
      output.errors[2 * cell + 1] = second;
      if (i % kPollEvery == 0) poll_interrupt();
    }
    distances += scratch.distances;
  });
  return distances;
}

}  // namespace tx
