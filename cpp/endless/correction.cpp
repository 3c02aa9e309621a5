// From coarse to fine, cells at a seam move to the source whose neighborhood fits best.
// Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis".
#include <cstring>
#include <limits>
#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include "endless/plane.hpp"

namespace tx {
namespace {

constexpr int kSide = 2 * kReach + 1;

// The 5x5 colors around a cell, to be compared with many others.
class Neighborhood {
 public:
  Neighborhood(const std::uint8_t* middle, Index columns) {
    each_part(middle, columns, [&](int k, Part part) { parts_[k] = part; });
  }

  int error(const std::uint8_t* middle, Index columns) const {
    Sum sum{};
    each_part(middle, columns, [&](int k, Part part) { add_error(part, parts_[k], sum); });
    return total(sum);
  }

 private:
#if defined(__SSE2__)
  // Four cells to a vector: the start of each row, then the last column in two parts.
  static constexpr int kParts = kSide + 2;
  using Part = __m128i;
  using Sum = __m128i;

  template <class F>
  static void each_part(const std::uint8_t* middle, Index columns, F f) {
    Part ends[kSide];
    for (int y = 0; y < kSide; ++y) {
      const std::uint8_t* row = middle + ((y - kReach) * columns - kReach) * kPlaneChannels;
      f(y, _mm_loadu_si128(reinterpret_cast<const Part*>(row)));
      std::int32_t end;
      std::memcpy(&end, row + sizeof(Part), sizeof end);
      ends[y] = _mm_cvtsi32_si128(end);
    }
    f(kSide, _mm_unpacklo_epi64(_mm_unpacklo_epi32(ends[0], ends[1]),
                                _mm_unpacklo_epi32(ends[2], ends[3])));
    f(kSide + 1, ends[4]);
  }
  static void add_error(Part a, Part b, Sum& sum) {
    const Part gaps = _mm_or_si128(_mm_subs_epu8(a, b), _mm_subs_epu8(b, a));
    const Part even = _mm_and_si128(gaps, _mm_set1_epi16(0xFF)), odd = _mm_srli_epi16(gaps, 8);
    sum = _mm_add_epi32(sum, _mm_add_epi32(_mm_madd_epi16(even, even), _mm_madd_epi16(odd, odd)));
  }
  static int total(Sum sum) {
    sum = _mm_add_epi32(sum, _mm_srli_si128(sum, 8));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_srli_si128(sum, 4)));
  }
#else
  static constexpr int kParts = kSide;
  using Part = const std::uint8_t*;
  using Sum = int;

  template <class F>
  static void each_part(const std::uint8_t* middle, Index columns, F f) {
    for (int y = 0; y < kSide; ++y)
      f(y, middle + ((y - kReach) * columns - kReach) * kPlaneChannels);
  }
  static void add_error(Part a, Part b, Sum& sum) {
    for (int i = 0; i < kSide * kPlaneChannels; ++i) {
      const std::int16_t gap = std::int16_t(a[i] - b[i]);
      sum += gap * gap;
    }
  }
  static int total(Sum sum) { return sum; }
#endif

  Part parts_[kParts];
};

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

// Tries each proposal, and the places that look like it. The first of the best wins.
Source Plane::best_source(int level, std::array<Source, 9> found, const std::uint8_t* colors,
                          Index width) const {
  const Layer& layer = layers_[level];
  const SimilarTable& table = tables_[level];
  const int last = (1 << level) - 1, within = (1 << table.shift) - 1;
  std::swap(found[0], found[4]);  // the cell's own source wins a tie
  Source distinct[9];
  int count = 0;
  for (int k = 0; k < 9; ++k) {
    bool is_new = true;
    for (int j = 0; j < k; ++j) is_new &= found[j] != found[k];
    distinct[count] = found[k], count += is_new;
  }

  const Neighborhood wanted(colors, width);
  Source best = found[0];
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  const auto consider = [&](Source source, int factor) {
    if (!(inside(source) & inside(source + last * (kRow + 1)))) return;
    const std::int64_t cost = std::int64_t{wanted.error(layer.at(source), layer.columns)} * factor;
    best = cost < least ? source : best, least = std::min(least, cost);
  };
  for (int i = 0; i < count; ++i) {
    consider(distinct[i], 16);
    const std::uint32_t near = inside(distinct[i]) ? distinct[i] : found[0];
    const int y = int(near / kRow), x = int(near % kRow);
    const Index first = (Index{y >> table.shift} * table.width + (x >> table.shift)) * table.count;
    for (int k = 0; k < table.count; ++k)
      consider(table.sources[first + k] + (y & within) * kRow + (x & within), settings_.jump_cost);
  }
  return best;
}

Region Plane::correct(int level, const std::vector<int>& parities, const Region& before) const {
  require(level >= 0 && level < int(layers_.size()), "the level has no table");
  const int size = 1 << level, width = before.width;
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
        const Source best = best_source(level, found, &colors[at * kPlaneChannels], width);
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
        int weight = 0;
        for (const Source each : found) weight += 2 * (each == source);
        weight *= (source != found[4]) & inside(source);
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
