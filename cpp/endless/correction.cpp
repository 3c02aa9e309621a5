// From coarse to fine, cells at a seam move to the source whose neighborhood fits best.
// Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis".
#include <cstring>

#include "endless/choice.hpp"

namespace tx {
namespace {

// What each of the 3x3 cells around one proposes for it, by going on with its own patch.
std::array<Source, 9> proposals(const Source* middle, Index width, int size) {
  std::array<Source, 9> found;
  for (int k = 0; k < 9; ++k) {
    const int dy = k / 3 - 1, dx = k % 3 - 1;
    found[k] = middle[dy * width + dx] - (dy * kRow + dx) * size;
  }
  return found;
}

bool agree(const std::array<Source, 9>& found) {
  Source differ = 0;
  for (const Source source : found) differ |= source ^ found[4];
  return !differ;
}

// 1 for each cell within the rim whose proposals do not agree.
std::vector<std::uint8_t> find_seams(const Region& region, int size) {
  std::vector<std::uint8_t> seams(region.cells.size());
  const Index width = region.width;
  for (Index y = 1; y + 1 < region.height; ++y) {
    const Source* row = &region.cells[y * width];
    std::uint8_t* __restrict marks = &seams[y * width];
    for (Index x = 1; x + 1 < width; ++x) marks[x] = !agree(proposals(row + x, width, size));
  }
  return seams;
}

// Lists the marked cells of a row, without a branch that would often be mispredicted.
int list_marked(const std::uint8_t* marks, int first, int end, int step, int* out) {
  int count = 0;
  for (int x = first; x < end; x += step) out[count] = x, count += marks[x];
  return count;
}

}  // namespace

void Plane::upsample(int level, const Region& parent, Region& out) const {
  const Index left = floor_div(out.x, Index{2}), odd = out.x & 1;
  for (Index row = out.y; row < out.y + out.height; ++row) {
    const Source* above =
        &parent.cells[(floor_div(row, Index{2}) - parent.y) * parent.width + (left - parent.x)];
    Source* cells = &out.at(row, out.x);
    const int down = int(row & 1) << level, bottom = height_ - 1, right = width_ - 1;
    for (Index i = odd, end = odd + out.width; i < end; ++i) {
      const std::uint32_t source = above[i >> 1];
      cells[i - odd] = std::min(int(source / kRow) + down, bottom) * kRow +
                       std::min(int(source % kRow) + (int(i & 1) << level), right);
    }
  }
}

Region Plane::correct(int level, const std::vector<int>& parities, const Region& before) const {
  require(level >= 0 && level < int(layers_.size()), "the level has no table");
  const int size = 1 << level, width = before.width;
  const ChoiceKernels& kernels = TX_CHOOSE_SIMD(choice_kernels);
  const Choice choice{layers_[level], tables_[level], height_, width_, size, settings_.jump_cost};
  Region now = before;
  std::vector<std::uint8_t> colors(now.cells.size() * kPlaneChannels);
  const auto paint = [&](Index at) {
    std::memcpy(&colors[at * kPlaneChannels], layers_[level].at(now.cells[at]), kPlaneChannels);
  };
  for (Index at = 0; at < Index(now.cells.size()); ++at) paint(at);

  // A cell that kept its source would keep it again, until its neighborhood changes.
  std::vector<std::uint8_t> due = find_seams(now, size);
  std::vector<int> columns(width);
  std::vector<std::pair<Index, Source>> moves;
  int rim = 0;
  for (const int parity : parities) {
    rim += kReach;
    const int step = parity < 0 ? 1 : 2;
    const int top = rim + (parity < 0 ? 0 : int((now.y + rim + parity / 2) & 1));
    const int left = rim + (parity < 0 ? 0 : int((now.x + rim + parity % 2) & 1));
    moves.clear();
    for (Index y = top; y < now.height - rim; y += step) {
      const int count = list_marked(&due[y * width], left, width - rim, step, columns.data());
      for (int i = 0; i < count; ++i) {
        const Index at = y * width + columns[i];
        due[at] = 0;
        const std::array<Source, 9> found = proposals(&now.cells[at], width, size);
        if (agree(found)) continue;
        const Source best = kernels.best_source(choice, found, &colors[at * kPlaneChannels], width);
        if (best != now.cells[at]) moves.emplace_back(at, best);
      }
    }
    for (const auto& [at, source] : moves) {
      now.cells[at] = source, paint(at);
      for (int y = -kReach; y <= kReach; ++y) std::memset(&due[at + y * width - kReach], 1, kSide);
    }
  }
  Region out(now.y + rim, now.x + rim, now.height - 2 * rim, width - 2 * rim);
  for (Index row = out.y; row < out.y + out.height; ++row)
    std::copy_n(&now.at(row, out.x), out.width, &out.at(row, out.x));
  return out;
}

std::vector<Blend> Plane::feather(const Region& sources, std::int32_t* out) const {
  const auto flat_of = [wide = width_](std::uint32_t s) {
    return std::int32_t(s / kRow * wide + s % kRow);
  };
  const int width = sources.width;
  const std::vector<std::uint8_t> seams = find_seams(sources, 1);
  std::vector<int> columns(width);
  std::vector<Blend> blends;
  for (int y = 1; y + 1 < sources.height; ++y) {
    const Source* row = &sources.cells[Index{y} * width];
    out = std::transform(row + 1, row + width - 1, out, flat_of);
    const int count = list_marked(&seams[Index{y} * width], 1, width - 1, 1, columns.data());
    for (int i = 0; i < count; ++i) {
      const auto found = proposals(row + columns[i], width, 1);
      Source other = 0;
      int most = 0;
      for (const Source source : found) {
        if (source == found[4] || (most && source == other)) continue;
        int weight = 0;
        for (const Source each : found) weight += 2 * (each == source);
        weight *= inside(source);
        other = weight > most ? source : other, most = std::max(most, weight);
      }
      if (most)
        blends.push_back(
            {(y - 1) * (width - 2) + columns[i] - 1, flat_of(other), std::min(most, 8)});
    }
  }
  return blends;
}

}  // namespace tx
