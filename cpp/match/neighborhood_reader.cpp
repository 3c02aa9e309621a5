#include "match/neighborhood_reader.hpp"

#include <cmath>
#include <cstring>

namespace tx {
namespace {

constexpr int kWord = 4;

}  // namespace

NeighborhoodReader::NeighborhoodReader(LevelPair stencils, std::array<Vec, 2> shapes, int channels,
                                       int live, int vector_radius)
    : channels_(channels), live_(live), radii_{radius_of(stencils[0]), radius_of(stencils[1])} {
  require(live >= 1 && live <= channels, "channels is out of range");
  require(channels % kWord == 0, "channels must be padded to whole words");
  for (int level = 0; level < 2; ++level) {
    const Bytes stencil = stencils[level];
    if (!stencil) continue;
    require(stencil.shape == radii_[level] * splat(2) + splat(1), "a stencil's sides must be odd");
    require(stencil.cells() * channels < (1 << 22), "the neighborhood is too large");
    const Box near = Box{Vec{}, splat(1)}.grown(splat((vector_radius + level) >> level));
    each_cell(whole(stencil.shape), [&](Vec p) {
      if (*stencil.at(p) == 0) return;
      add_tap(p - radii_[level], level, *stencil.at(p), shapes[level]);
      if (vector_radius <= 0 || near.contains(taps_.back().step))
        described_.push_back(taps_.back());
    });
  }
}

// A cell joins the last chunk if it starts within it, and spills into new ones.
void NeighborhoodReader::add_tap(Vec step, int level, int weight, Vec shape) {
  require(weight <= kMaxStencilWeight, "a stencil's weight is too large");
  const Index offset = flat(shape, step) * channels_;
  const bool same_row = !taps_.empty() && taps_.back().level == level &&
                        taps_.back().step[0] == step[0] && taps_.back().step[1] == step[1];
  const auto open = [&](int byte) {
    chunks_.push_back({{}, {}, std::int32_t(offset + byte), level});
    starts_.push_back({step[0], step[1], step[2] * channels_ + byte});
  };
  if (!same_row || offset - chunks_.back().offset >= kChunkBytes) open(0);
  const auto slot =
      std::uint32_t((chunks_.size() - 1) * kChunkBytes + (offset - chunks_.back().offset));
  for (int c = 0; c < channels_; ++c) {
    if ((slot + c) / kChunkBytes == chunks_.size()) open(c);
    chunks_.back().weight[(slot + c) % kChunkBytes] = std::int16_t(weight);
  }
  taps_.push_back({step, level, weight, std::sqrt(float(weight)), offset, slot, !same_row});
  weight_ += weight;
}

bool NeighborhoodReader::read(const Surroundings& made, Vec p, Query& query) const {
  if (query.laid_out_by != this) query.chunks = chunks_;
  query.laid_out_by = this;
  query.weight = weight_;
  const Vec middles[] = {p, parent_of(p)};
  for (int level = 0; level <= int(reads_parent()); ++level) {
    // A chunk may read a few cells past the end of its row of the stencil.
    Box needed = Box{middles[level], middles[level] + splat(1)}.grown(radii_[level]);
    needed.hi[2] += kChunkBytes / kWord;
    if (made.needs_source || !whole(made.colors[level].shape).contains(needed))
      return read_by_cell(made, p, query);
  }
  Chunk *chunk = query.chunks.data(), *const end = chunk + chunks_.size();
  const Start* start = starts_.data();
  for (int level = 0; chunk != end; ++level) {
    const Bytes colors = made.colors[level];
    const std::uint8_t* middle = colors.at(middles[level]);
    const Index row = Index{colors.shape[2]} * channels_, layer = colors.shape[1] * row;
    for (; chunk != end && chunk->level == level; ++chunk, ++start) {
      std::uint8_t bytes[kChunkBytes];
      std::memcpy(bytes, middle + (start->layer * layer + start->row * row + start->byte),
                  kChunkBytes);
#pragma GCC unroll 1
      for (int b = 0; b < kChunkBytes; ++b) chunk->value[b] = bytes[b];
    }
  }
  return true;
}

bool NeighborhoodReader::read_by_cell(const Surroundings& made, Vec p, Query& query) const {
  const Vec middles[] = {p, parent_of(p)};
  Index missing = 0, row = -1;
  for (const Tap& tap : taps_) {
    const Bytes& colors = made.colors[tap.level];
    const auto along = [&](int k) {
      return locate(middles[tap.level][k] + tap.step[k], colors.shape[k], made.wrap[k]);
    };
    if (tap.starts_row) {
      const Vec q{{along(0), along(1), 0}};
      row = (q[0] | q[1]) < 0 ? -1 : flat(colors.shape, q);
    }
    const int x = along(2);
    const bool absent =
        row < 0 || x < 0 || (made.needs_source && !tap.level && made.source[row + x] < 0);
    missing += absent ? tap.weight : 0;
    for (int word = 0; word < channels_; word += kWord) {
      Chunk& chunk = query.chunks[(tap.slot + word) / kChunkBytes];
      const std::uint32_t at = (tap.slot + word) % kChunkBytes;
      if (absent) {
        std::fill_n(chunk.weight + at, kWord, 0);
      } else {
        std::uint8_t bytes[kWord];
        std::memcpy(bytes, colors.at(row + x) + word, kWord);
        std::copy_n(bytes, kWord, chunk.value + at);
      }
    }
  }
  if (missing) query.laid_out_by = nullptr;
  query.weight -= double(missing);
  return missing == 0;
}

void NeighborhoodReader::describe(Query& query) const {
  const bool complete = query.weight == weight_;
  query.vector.assign(width(), 0);
  query.presence.assign(complete ? 0 : width(), 0);
  Index i = 0;
  for (const Tap& tap : described_) {
    for (std::uint32_t slot = tap.slot; slot < tap.slot + live_; ++slot, ++i) {
      const Chunk& chunk = query.chunks[slot / kChunkBytes];
      query.vector[i] = tap.root * chunk.value[slot % kChunkBytes];
      if (!complete) query.presence[i] = chunk.weight[slot % kChunkBytes] > 0;
    }
  }
}

void NeighborhoodReader::drop_empty_chunks(Query& query) {
  const auto empty = [](const Chunk& chunk) {
    int weights = 0;
    for (int b = 0; b < kChunkBytes; b += kWord) weights |= chunk.weight[b];
    return weights == 0;
  };
  query.chunks.erase(std::remove_if(query.chunks.begin(), query.chunks.end(), empty),
                     query.chunks.end());
}

void NeighborhoodReader::describe(const std::uint8_t* pyramid, Center site, float* vector) const {
  float* out = vector;
  for (const Tap& tap : described_) {
    const std::uint8_t* cell = pyramid + site.at[tap.level] + tap.offset;
    for (int c = 0; c < live_; ++c) *out++ = tap.root * cell[c];
  }
  std::fill(out, vector + width(), 0.0f);
}

}  // namespace tx
