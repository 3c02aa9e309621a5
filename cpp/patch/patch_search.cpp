#include "patch/patch_search.hpp"

#include <cmath>

namespace tx {
namespace {

// The fewest matches kept at each finer level. More find a better patch; fewer are quicker.
constexpr std::size_t kFewestKept = 4;
// Overlaps are scanned for their patches' offsets at this spacing, which only slivers escape.
constexpr int kOffsetSpacing = 2;

// The penalty for showing one patch's worth twice. More repeats less, and leaves worse seams.
constexpr double kRepeatWeight = 2;
// Repeats are charged only to the best coarse matches: this many for each that is followed down.
constexpr int kChargedForEachKept = 4;
// After this many sampled patches, the penalty is too faint to be worth its time.
constexpr Index kMostSampledRepeats = 512;

// About this many rows of a plane, or of a whole volume, are compared on the way down. More are
// slower and surer.
constexpr int kRowsCompared = 48;
constexpr int kVolumeRowsCompared = 400;

bool better(const Match& a, const Match& b) {
  if (a.rank() != b.rank()) return a.rank() < b.rank();
  if (a.score() != b.score()) return a.score() < b.score();
  return std::lexicographical_compare(a.corner.v, a.corner.v + kAxes, b.corner.v,
                                      b.corner.v + kAxes);
}

int farthest(Vec a, Vec b) {
  return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
}

// Keeps the best `count` matches that are more than `apart` cells from any better one.
void keep_best(std::vector<Match>& matches, std::size_t count, int apart) {
  const auto worse = [](const Match& a, const Match& b) { return better(b, a); };
  std::vector<Match> kept;
  std::make_heap(matches.begin(), matches.end(), worse);
  for (auto end = matches.end(); end != matches.begin() && kept.size() < count; --end) {
    std::pop_heap(matches.begin(), end, worse);
    const auto near = [&](const Match& m) { return farthest(m.corner, end[-1].corner) <= apart; };
    if (std::none_of(kept.begin(), kept.end(), near)) kept.push_back(end[-1]);
  }
  matches.assign(kept.begin(), kept.end());
}

void to_floats(Bytes cells, int channels, std::vector<float>& out) {
  out.resize(cells.cells() * channels);
  for (Index i = 0; i < cells.cells(); ++i) std::copy_n(cells.at(i), channels, &out[i * channels]);
}

// Lists the runs in every `every`th row.
void list_known_runs(const Level& level, int every, std::vector<Run>& runs) {
  const Vec shape = level.cells.shape;
  runs.clear();
  each_row(whole(shape), [&](Vec p) {
    if ((p[0] + p[1]) % every != every / 2 && shape[1] > every) return;
    const std::uint8_t *row = level.known + flat(shape, p), *end = row + shape[2];
    for (const std::uint8_t* at = row; (at = std::find(at, end, 1)) != end;) {
      const std::uint8_t* stop = std::find(at, end, 0);
      runs.push_back({{{p[0], p[1], int(at - row)}}, int(stop - at)});
      at = stop;
    }
  });
}

// The corners at which `cover` lies within `source`.
Box corners(const Query& query) {
  return {query.source.lo - query.cover.lo, query.source.hi - query.cover.hi + splat(1)};
}

}  // namespace

PatchSearch::PatchSearch(Bytes atlas, const std::uint8_t* usable, const std::uint16_t* phases,
                         const Usage& usage, const Repeats& repeats, SearchSettings settings,
                         int workers)
    : kernels_(TX_CHOOSE_SIMD(byte_kernels)),
      settings_(settings),
      phases_(phases),
      usage_(usage),
      repeats_(repeats) {
  require(settings.channels >= 1 && settings.channels <= atlas.channels,
          "channels is out of range");
  require(settings.candidates >= 1, "candidates must be positive");
  double sum = settings.temperature + settings.balance;
  for (const Wave& wave : settings.waves)
    sum += wave.stiffness + wave.frequency[0] + wave.frequency[1] + wave.frequency[2];
  require(std::isfinite(sum), "the search's settings must be finite");
  atlas_.build({atlas, usable}, settings.levels);
  unusable_.build(atlas.shape, [&](Index i) { return !usable[i]; });
  if (settings.samples) list_segments();
  if (settings.blind || settings.nearby || settings.samples) return;

  const Level& top = atlas_[settings.levels];
  std::vector<float> values;
  to_floats(top.cells, settings.channels, values);
  const SsdPlan<float>::Options options{true, settings.overhang != Vec{},
                                        ceil_div(settings.overhang, splat(1 << settings.levels))};
  SsdPlan<float>::Scratch scratch;
  plan_ = std::make_unique<SsdPlan<float>>(
      View<const float>{values.data(), top.cells.shape, settings.channels}, top.known, options,
      scratch, workers);
}

const std::vector<Match>& PatchSearch::find(const Query& query, Scratch& scratch) const {
  scratch.matches.clear();
  describe(query, scratch);
  if (settings_.samples) {
    score_samples(query, scratch);
  } else if (!settings_.blind) {
    score_coarse(query, scratch);
  }
  if (scratch.matches.empty()) {
    if (!settings_.samples || !query.may_skip) sample_anywhere(query, scratch);
  } else if (settings_.blind) {
    keep_best(scratch.matches, settings_.candidates, 0);
  } else {
    keep_candidates(query, scratch);
    const int first = settings_.samples ? 0 : settings_.levels - 1;
    for (int level = first; level >= 0; --level) descend(query, level, scratch);
  }
  if (settings_.nearby) add_continuations(query, scratch);
  return scratch.matches;
}

void PatchSearch::add_continuations(const Query& query, Scratch& scratch) const {
  for (const Vec& corner : scratch.used)
    if (!settings_.blind && fits(query, corner))
      scratch.matches.push_back(rate(query, 0, corner, error_at(0, corner, scratch)));
  keep_best(scratch.matches, settings_.candidates, 0);
}

// Finds what is to be matched, and which offsets are taken.
void PatchSearch::describe(const Query& query, Scratch& scratch) const {
  const Overlap& overlap = *query.overlap;
  const Bytes atlas = atlas_[0].cells;
  const Index cells = volume(overlap.shape);
  const std::int32_t* source = overlap.source.data();
  const Side* rule = overlap.rule.data();
  scratch.known.resize(cells);
  const bool guided = !overlap.wanted.empty();
  Slabs(whole(overlap.shape), query.sharing).each_stretch([=, &scratch](Index begin, Index end) {
    std::uint8_t* __restrict known = scratch.known.data();
    for (Index i = begin; i < end; ++i) known[i] = (source[i] >= 0) & (rule[i] != kSource);
    for (Index i = begin; guided && i < end; ++i) known[i] = source[i] != kOutside;
  });
  const Bytes colors{(guided ? overlap.wanted : overlap.colors).data(), overlap.shape,
                     atlas.channels};
  scratch.pattern.build({colors, scratch.known.data()}, settings_.levels, query.sharing);

  scratch.used.clear();
  for (const auto& [start, length] : overlap.pieces) {
    const int skipped = floor_mod(-start[2], kOffsetSpacing);
    if (start[0] % kOffsetSpacing || start[1] % kOffsetSpacing || skipped >= length) continue;
    const Vec p = start + Vec{{0, 0, skipped}};
    const Vec corner = unflat(atlas.shape, source[flat(overlap.shape, p)]) - p;
    if (!std::count(scratch.used.begin(), scratch.used.end(), corner))
      scratch.used.push_back(corner);
  }
}

void PatchSearch::score_coarse(const Query& query, Scratch& scratch) const {
  const int levels = settings_.levels, channels = settings_.channels;
  const Vec unit = splat(1 << levels), overhang = ceil_div(settings_.overhang, unit);
  const Level& pattern = scratch.pattern[levels];
  const Vec size = pattern.cells.shape, room = atlas_[levels].cells.shape + overhang;
  const Box allowed = corners(query);
  const Box placements = Box{ceil_div(allowed.lo, unit), ceil_div(allowed.hi, unit)} &
                         Box{Vec{} - overhang, room - size + splat(1)};
  if (placements.empty() || min(size, room) != size) return;

  if (plan_) {
    to_floats(pattern.cells, channels, scratch.values);
    scratch.weights.assign(pattern.known, pattern.known + volume(size));
    const auto known = float(std::count(pattern.known, pattern.known + volume(size), 1));
    scratch.error.resize(volume(placements.size()));
    scratch.area.assign(scratch.error.size(), known);
    plan_->match({scratch.values.data(), size, channels}, scratch.weights.data(), placements,
                 scratch.error.data(), scratch.area.data(), scratch.ssd, 1);
    scratch.transforms += plan_->transforms();
  } else {
    list_known_runs(pattern, 1, scratch.runs);
  }

  Index i = 0;
  each_cell(placements, [&](Vec p) {
    const Index at = i++;
    if (!fits(query, p * unit)) return;
    const double error = plan_ ? scratch.error[at] / std::max(scratch.area[at], 1.0f)  // eq. 2
                               : error_at(levels, p * unit, scratch);
    Match match = rate(query, levels, p * unit, error);
    for (const Vec& used : scratch.used)
      match.repeats |= !settings_.nearby && farthest(used, match.corner) < unit[0];
    scratch.matches.push_back(match);
  });
  if (!plan_) scratch.distances += Index(scratch.matches.size());
}

void PatchSearch::keep_candidates(const Query& query, Scratch& scratch) const {
  const int apart = settings_.levels ? 1 << settings_.levels : 0;
  if (settings_.balance > 0 && !settings_.nearby && minds_repeats()) {
    keep_best(scratch.matches, std::size_t(settings_.candidates) * kChargedForEachKept, apart);
    charge_repeats(query, scratch);
  }
  keep_best(scratch.matches, settings_.candidates, apart);
}

bool PatchSearch::minds_repeats() const {
  return !settings_.samples || repeats_.count() < kMostSampledRepeats;
}

void PatchSearch::charge_repeats(const Query& query, Scratch& scratch) const {
  const Box box = query.cover + query.origin;
  repeats_.find_nearby(box, scratch.nearby);
  for (Match& match : scratch.matches) {
    const double worst = repeats_.worst_with({box, match.corner - query.origin}, scratch.nearby);
    match.factor *= 1 + kRepeatWeight * worst * worst;
  }
}

// Serves random placement, and usable regions so tight that no coarse placement fits.
void PatchSearch::sample_anywhere(const Query& query, Scratch& scratch) const {
  const Box allowed = corners(query);
  if (allowed.empty()) return;
  const Index count = volume(allowed.size());
  if (!settings_.blind) list_known_runs(scratch.pattern[0], 1, scratch.runs);
  for (int draw = 0; draw < settings_.candidates; ++draw) {
    const Index start = query.random.at(-1 - draw).below(count);
    Vec corner;
    Index i = 0;
    while (i < count &&
           !fits(query, corner = allowed.lo + unflat(allowed.size(), (start + i) % count)))
      ++i;
    if (i == count) return;
    Match match = rate(query, 0, corner, settings_.blind ? 0 : error_at(0, corner, scratch));
    match.repeats =
        !settings_.nearby && std::count(scratch.used.begin(), scratch.used.end(), corner);
    scratch.matches.push_back(match);
  }
  keep_best(scratch.matches, settings_.candidates, 0);
}

// Lists the known cells that are compared at this level.
void PatchSearch::list_runs(int level, Scratch& scratch) const {
  const Vec shape = scratch.pattern[level].cells.shape;
  const Index every =
      shape[0] == 1 ? shape[1] / kRowsCompared : Index{shape[0]} * shape[1] / kVolumeRowsCompared;
  list_known_runs(scratch.pattern[level], int(std::min<Index>(every, shape[1] / 2)) | 1,
                  scratch.runs);
}

// Moves each match to the best of its neighbors at this level, then drops the weaker half.
void PatchSearch::descend(const Query& query, int level, Scratch& scratch) const {
  const Vec unit = splat(1 << level);
  list_runs(level, scratch);
  query.share(Index(scratch.matches.size()), [&](Index i, int) {
    Match match = scratch.matches[i];
    const Vec middle = match.corner;
    Index measured = 1;
    match.error = error_at(level, middle, scratch);
    match.phase_penalty = phase_penalty(query, unit, middle);
    each_cell(Box{splat(-1), splat(2)}, [&](Vec move) {
      const Vec corner = middle + move * unit;
      if (corner == middle || !fits(query, corner)) return;
      const double error = error_at(level, corner, scratch);
      ++measured;
      const double penalty = phase_penalty(query, unit, corner);
      if ((error + 1) * penalty < (match.error + 1) * match.phase_penalty)
        match.corner = corner, match.error = error, match.phase_penalty = penalty;
    });
    match.repeats = false;
    for (const Vec& used : scratch.used)
      match.repeats |= farthest(used, match.corner) <= settings_.too_close;
    scratch.matches[i] = match;
    scratch.distances += measured;
  });
  const std::size_t count = scratch.matches.size();
  keep_best(scratch.matches, level ? std::max(count / 2, kFewestKept) : count, 0);
}

// Adding Gumbel noise and taking the least draws from eq. 3 exactly.
Match PatchSearch::rate(const Query& query, int level, Vec corner, double error) const {
  const double exponent = settings_.balance * usage_.excess(query.fresh + corner);
  const double luck = query.random.at(corner).unit();
  // Without a temperature, luck only breaks ties.
  const double noise =
      settings_.temperature > 0 ? settings_.temperature * std::log(-std::log(luck)) : 1e-3 * luck;
  const double factor = std::exp(std::clamp(exponent, -50.0, 50.0));
  return {corner, error, factor, phase_penalty(query, splat(1 << level), corner), noise, false};
}

// 1 for a patch in step with the output's lattice, or that can be brought so within a box of the
// size `leeway`.
double PatchSearch::phase_penalty(const Query& query, Vec leeway, Vec corner) const {
  if (!phases_) return 1;
  const Vec middle = floor_div(query.cover.lo + query.cover.hi, splat(2));
  const std::uint16_t* phase = phases_ + 2 * flat(atlas_[0].cells.shape, middle + corner);
  double penalty = 1;
  for (const Wave& wave : settings_.waves) {
    double turns = *phase++ / 65536.0, slack = 0;
    for (int k = 0; k < kAxes; ++k) {
      turns -= wave.frequency[k] * (middle + query.origin)[k];
      slack += std::abs(wave.frequency[k]) * (leeway[k] - 1) / 2;
    }
    const double misfit = std::max(std::abs(turns - std::floor(turns + 0.5)) - slack, 0.0);
    penalty += misfit * misfit * wave.stiffness * wave.stiffness;
  }
  return penalty * penalty;
}

// The mean squared error over the pattern's known cells that lie within the atlas.
double PatchSearch::error_at(int level, Vec corner, const Scratch& scratch) const {
  const Bytes atlas = atlas_[level].cells, pattern = scratch.pattern[level].cells;
  const Vec shift{{corner[0] >> level, corner[1] >> level, corner[2] >> level}};
  const Box inside = whole(atlas.shape) - shift;
  constexpr int kSpansAtOnce = 64;
  Span spans[kSpansAtOnce];
  std::int64_t sum = 0, count = 0, listed = 0;
  for (const Run& run : scratch.runs) {
    Vec p = run.start;
    const int end = std::min(p[2] + run.length, inside.hi[2]);
    p[2] = std::max(p[2], inside.lo[2]);
    if (p[2] >= end || !inside.contains(p)) continue;
    count += end - p[2];
    const std::uint8_t *a = pattern.at(p), *b = atlas.at(p + shift);
    for (Index i = 0, bytes = Index{end - p[2]} * atlas.channels; i < bytes; i += kLongestSpan) {
      spans[listed] = {a + i, b + i, int(std::min<Index>(bytes - i, kLongestSpan))};
      if (++listed == kSpansAtOnce) sum += kernels_.squared_error(spans, listed), listed = 0;
    }
  }
  sum += kernels_.squared_error(spans, listed);
  return double(sum) / double(std::max<std::int64_t>(count, 1));
}

bool PatchSearch::fits(const Query& query, Vec corner) const {
  return corners(query).contains(corner) && unusable_.sum(query.cover + corner) == 0;
}

}  // namespace tx
