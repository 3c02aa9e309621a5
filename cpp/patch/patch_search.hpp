// Finds the places in the atlas that continue what the output already holds.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.3. Every placement is scored
// by FFT at a coarse level, and the best few are followed down to full size.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "cut/seam_graph.hpp"
#include "match/pyramid.hpp"
#include "match/ssd.hpp"
#include "patch/repeats.hpp"
#include "patch/usage.hpp"
#include "support/random.hpp"
#include "support/thread_pool.hpp"

namespace tx {

// One direction of the lattice that is laid over the output.
struct Wave {
  std::array<double, kAxes> frequency{};  // turns for each cell along each axis
  double stiffness = 0;                   // one over the turns by which a patch may be out of step
};

struct SearchSettings {
  int channels = 1;    // the leading channels that are not padding
  int levels = 0;      // halvings before the FFT
  int candidates = 1;  // coarse matches that are followed down
  bool blind = false;  // random placement: nothing is compared
  // Each source is a small box, so no FFT is needed; and a patch may carry on an old one's offset.
  bool nearby = false;
  // If positive, about this many places are drawn for each patch, and no FFT is needed. That suits
  // patches so small that scoring a large atlas for each would take too long.
  int samples = 0;
  Vec side;                // the places drawn are those where a patch of this size fits
  Vec overhang;            // how far an overlap may stick out of the atlas
  double temperature = 0;  // k times the exemplar's variance, in eq. 3
  double balance = 0;      // how strongly much-used regions are avoided
  std::array<Wave, 2> waves;
  int too_close =
      1;  // a patch this few cells off an old one would only smear it, or kink its lines
};

struct Query {
  const Overlap* overlap;
  Vec origin;  // on the canvas: the overlap's first cell
  Box cover;   // in the overlap: what the patch must cover with usable cells
  Box source;  // in the atlas: where `cover` must come from
  Box fresh;   // in the overlap: the part that the patch is most likely to fill
  Random random;
  bool may_skip;  // finding no match is acceptable
  // Runs a part for each number below a count, on whatever threads are free.
  std::function<void(Index, const ThreadPool::Task&)> share;
  const Sharing& sharing;  // the same, for slabs
};

// The phase penalty of a patch that is off by three times what its waves allow.
constexpr double kOutOfStep = 100;

struct Match {
  Vec corner;  // the atlas cell under the overlap's first cell
  double error;
  double factor;  // the penalty for much-used regions and for repeats
  double phase_penalty;
  double noise;
  bool repeats;  // the overlap already holds a patch at this offset

  // Carrying on an old patch adds nothing new, but a patch far out of step would break a line.
  int rank() const { return is_out_of_step() ? 2 : repeats; }
  bool is_out_of_step() const { return phase_penalty > kOutOfStep; }

  // A perfect match still answers to `factor`, or flat regions would never be balanced.
  double score() const { return (error + 1) * factor * phase_penalty + noise; }
};

class PatchSearch {
 public:
  // One thread's buffers.
  struct Scratch {
    std::vector<std::uint8_t> known;
    Pyramid pattern;
    std::vector<Vec> used;  // corners of the patches in the overlap
    std::vector<Placement> nearby;
    std::vector<Run> runs;
    std::vector<std::pair<double, Index>> drawn;  // segments: the phase penalty, and the number
    std::vector<Index> probe_offsets;
    std::vector<std::uint8_t> probe_values;
    std::vector<float> values, weights, error, area;
    SsdPlan<float>::Scratch ssd;
    std::vector<Match> matches;
    Index transforms = 0;             // so far
    std::atomic<Index> distances{0};  // between the overlap and one place; helping threads add too
  };

  // `phases` is null, or holds each atlas cell's phase on the two waves, in 65536ths of a turn.
  PatchSearch(Bytes atlas, const std::uint8_t* usable, const std::uint16_t* phases,
              const Usage& usage, const Repeats& repeats, SearchSettings settings, int workers);

  // The best matches first. Empty if no usable part of `source` is as large as `cover`.
  const std::vector<Match>& find(const Query& query, Scratch& scratch) const;

  // Whether a repeat could still change a choice. Among a great many small patches, none does.
  bool minds_repeats() const;

 private:
  // Places side by side, by the atlas cell under the first one's cover.
  struct Segment {
    std::int32_t start, length;
  };

  void list_segments();
  void draw_segments(const Query& query, Scratch& scratch) const;
  void choose_probes(const Query& query, Scratch& scratch) const;
  void score_samples(const Query& query, Scratch& scratch) const;
  void keep_candidates(const Query& query, Scratch& scratch) const;
  void describe(const Query& query, Scratch& scratch) const;
  void score_coarse(const Query& query, Scratch& scratch) const;
  void add_continuations(const Query& query, Scratch& scratch) const;
  void sample_anywhere(const Query& query, Scratch& scratch) const;
  void list_runs(int level, Scratch& scratch) const;
  void descend(const Query& query, int level, Scratch& scratch) const;
  Match rate(const Query& query, int level, Vec corner, double error) const;
  double phase_penalty(const Query& query, Vec leeway, Vec corner) const;
  void charge_repeats(const Query& query, Scratch& scratch) const;
  double error_at(int level, Vec corner, const Scratch& scratch) const;
  bool fits(const Query& query, Vec corner) const;

  const ByteKernels& kernels_;
  SearchSettings settings_;
  Pyramid atlas_;
  const std::uint16_t* phases_;
  const Usage& usage_;
  const Repeats& repeats_;
  SummedArea<std::int32_t> unusable_;
  std::unique_ptr<SsdPlan<float>> plan_;
  std::vector<Segment> segments_;
};

}  // namespace tx
