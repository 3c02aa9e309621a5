// Places waves of patches on a canvas: search, cut, paste.
// Kwatra, "Example-based Rendering of Textural Phenomena", chapter 3.
#pragma once

#include <memory>
#include <vector>

#include "cut/grid_cut.hpp"
#include "patch/canvas.hpp"
#include "patch/patch_search.hpp"
#include "support/thread_pool.hpp"

namespace tx {

enum class Cutter { kExact, kBanded, kPath };

struct SweepSettings {
  SearchSettings search;
  Cutter cutter = Cutter::kBanded;
  EdgeCost edge_cost;
  Vec overlap;     // a patch that fills must reach this far past the empty cells, within its cover
  int trials = 1;  // matches that are cut; the cheapest seam wins
  double tolerance = 0;  // if positive, any match within this share of the best may be taken
  std::uint64_t seed = 0;
};

struct Request {
  Box window;  // what the patch may change
  Box cover;   // what it must be able to supply
  Box forced;  // what it must replace
  Box source;  // where in the atlas `cover` may come from
};

// What a request is for.
enum class Goal {
  kFill,        // cover empty cells; skipped if there are none
  kFillInStep,  // the same, but also skipped if no match is in step with the lattice
  kImprove,     // lower the seam cost; dropped if it does not
  kExtend,      // the same, but a patch may also carry on an old one
  kReplace,     // paste the best match, whatever it costs
  kPlace,       // paste `source` itself, with no search
};

struct Outcome {
  std::int64_t pasted = 0;    // cells
  std::int64_t cut = 0;       // the value of the cut
  std::int64_t replaced = 0;  // the cost of the old seams that the cut's value stands in for
  Placement placement;
};

// What a sweep has done so far. Unlike its time, this is the same on any machine.
struct Work {
  Index cut_nodes = 0, transforms = 0, distances = 0;
};

class PatchSweep {
 public:
  // Borrows every array. `usable` must be zero on the atlas's border.
  PatchSweep(Bytes atlas, const std::uint8_t* usable, const std::uint16_t* phases, Canvas canvas,
             SweepSettings settings, int workers);

  // No two windows of a wave may overlap or touch.
  std::vector<Outcome> place(const std::vector<Request>& wave, Goal goal);

  const Canvas& canvas() const { return canvas_; }
  Work work() const;

  void sum_seams(Vec block, int power, std::int64_t* sums) const {
    canvas_.sum_seams(cost_, block, power, sums, int(workers_.size()));
  }

 private:
  using Changes = std::vector<std::pair<std::int32_t, std::int32_t>>;  // old and new, for Usage

  struct Worker {
    explicit Worker(const SeamCost& cost) : graph(cost) {}

    Overlap overlap;
    PatchSearch::Scratch search;
    OldSeams old;
    SeamGraph graph;
    SeamGraph::Problem problem;
    Buffer<Side> best;  // the sides of the best cut so far
    GridCut<std::int32_t> cutter;
    Changes changes;
  };

  void check(const Request& request) const;
  Outcome place_one(const Request& request, Goal goal, Index number, ThreadPool& pool,
                    int owner) const;
  static double judge(const Outcome& tried, const Match& match, Goal goal, const Worker& cutter);
  std::vector<Match> shortlist(const Query& query, Goal goal, Worker& worker) const;
  Outcome cut(const OldSeams& old, Vec corner, Box window, Worker& worker,
              const Sharing& sharing) const;
  Index paste(Box frame, Vec corner, Worker& worker, const Sharing& sharing) const;

  SweepSettings settings_;
  SeamCost cost_;
  const std::uint8_t* usable_;
  Canvas canvas_;
  Vec ring_;  // 1 on the axes in use
  Usage usage_;
  Repeats repeats_;
  PatchSearch search_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Index requests_ = 0;
  Index sampled_ = 0;  // places compared since the usage was last summed
};

}  // namespace tx
