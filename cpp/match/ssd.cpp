#include "match/ssd.hpp"

#include <type_traits>

#include "support/threads.hpp"

namespace tx {
namespace {

// Enough cells to center the values; the mean need not be exact.
constexpr Index kMeanSamples = 1024;

template <class T>
const FftKernels<T>& choose_fft() {
  if constexpr (std::is_same_v<T, float>) {
    return TX_CHOOSE_UP_TO_AVX2(fft_float);
  } else {
    return TX_CHOOSE_UP_TO_AVX2(fft_double);
  }
}

template <class T>
std::vector<T> rough_mean(View<const T> image) {
  std::vector<double> sum(image.channels);
  Index count = 0;
  for (Index i = 0; i < image.cells(); i += image.cells() / kMeanSamples | 1, ++count)
    for (int c = 0; c < image.channels; ++c) sum[c] += image.at(i)[c];
  std::vector<T> mean;
  for (const double total : sum) mean.push_back(T(total / double(count)));
  return mean;
}

}  // namespace

template <class T>
SsdPlan<T>::SsdPlan(View<const T> image, const std::uint8_t* known, Options options, int workers)
    : fft_(choose_fft<T>()), options_(options), shape_(image.shape), channels_(image.channels) {
  require(image.cells() > 0 && channels_ > 0, "the image is empty");
  require(options.weighted || !options.partial, "partial overlaps need weights");
  size_ = each_axis([&](int k) { return fft_.good_length(shape_[k] + options.overhang[k]); });
  mean_ = rough_mean(image);
  if (!options.weighted) squares_.build(shape_, [&](Index i) { return squared_norm(image.at(i)); });

  spectra_.resize(terms() * bins());
  std::vector<std::vector<T>> rows(workers);
  // The squares take longest, so they start first.
  parallel_for(terms(), workers, [&](Index task, int worker) {
    const int term = terms() - 1 - int(task);
    transform(image, term, options.partial ? known : nullptr, rows[worker],
              &spectra_[term * bins()]);
  });
}

template <class T>
void SsdPlan<T>::match(View<const T> pattern, const T* weights, Box placements, T* error,
                       T* overlap, Scratch& scratch, int workers) const {
  require(pattern.channels == channels_, "the pattern's channels differ from the image's");
  require((weights != nullptr) == options_.weighted, "weights do not fit the plan");
  const Box swept{placements.lo, placements.hi + pattern.shape - splat(1)};
  require(!placements.empty() && min(pattern.shape, size_) == pattern.shape &&
              whole(shape_).grown(options_.overhang).contains(swept),
          "the pattern sticks out of the image");

  scratch.rows.resize(workers);
  scratch.spectra.resize(terms() * bins());
  parallel_for(terms(), workers, [&](Index term, int worker) {
    // The image's squares meet the pattern's presence, and its presence the pattern's squares.
    const int part = term < channels_ ? int(term) : squares_term() + presence_term() - int(term);
    transform(pattern, part, weights, scratch.rows[worker], &scratch.spectra[term * bins()]);
  });

  scratch.sum.assign(bins(), T(0));
  const auto add = [&](int image_term, int pattern_term, T factor) {
    fft_.correlate(bins(), factor, &spectra_[image_term * bins()],
                   &scratch.spectra[pattern_term * bins()], scratch.sum.data());
  };
  for (int term = 0; term < terms(); ++term) add(term, term, term < channels_ ? -2 : 1);
  read_out(placements, scratch, error);

  double own = 0;
  for (Index i = 0; !options_.partial && i < pattern.cells(); ++i)
    own += (weights ? weights[i] : T(1)) * squared_norm(pattern.at(i));
  if (!options_.weighted) {
    T* out = error;
    each_cell(placements, [&](Vec p) { *out++ += T(squares_.sum(whole(pattern.shape) + p)); });
  }
  std::transform(error, error + volume(placements.size()), error,
                 [own = T(own)](T rest) { return std::max(rest + own, T(0)); });

  if (!options_.partial || !overlap) return;
  scratch.sum.assign(bins(), T(0));
  add(presence_term(), squares_term(), 1);
  read_out(placements, scratch, overlap);
}

template <class T>
template <class Weight>
void SsdPlan<T>::transform(View<const T> grid, int part, const Weight* weights,
                           std::vector<T>& rows, std::complex<T>* spectrum) const {
  const Index count = Index{grid.shape[0]} * grid.shape[1], width = grid.shape[2];
  const Index step = channels_;
  rows.resize(count * size_[2]);
  for (Index r = 0; r < count; ++r) {
    T* __restrict row = &rows[r * size_[2]];
    const T* cells = grid.at(r * width);
    std::fill(row, row + size_[2], T(0));
    if (part == presence_term()) std::fill(row, row + width, T(1));
    for (int c = 0; c < channels_; ++c) {
      const T mean = mean_[c], *values = cells + c;
      if (part == c)
        for (Index x = 0; x < width; ++x) row[x] = values[x * step] - mean;
      if (part == squares_term())
        for (Index x = 0; x < width; ++x)
          row[x] += (values[x * step] - mean) * (values[x * step] - mean);
    }
    if (weights)
      for (Index x = 0; x < width; ++x) row[x] *= T(weights[r * width + x]);
  }
  fft_.forward(size_, grid.shape, rows.data(), spectrum);
}

template <class T>
void SsdPlan<T>::read_out(Box placements, Scratch& scratch, T* out) const {
  const Vec wanted = each_axis(
      [&](int k) { return k == 2 || placements.lo[k] < 0 ? size_[k] : placements.hi[k]; });
  std::vector<T>& rows = scratch.rows[0];
  rows.resize(volume(wanted));
  fft_.inverse(size_, wanted, scratch.sum.data(), rows.data());
  each_row(placements, [&](Vec p) {
    const T* row = &rows[flat(wanted, {{floor_mod(p[0], size_[0]), floor_mod(p[1], size_[1]), 0}})];
    const int lo = p[2], hi = placements.hi[2];
    if (lo < 0) out = std::copy(row + size_[2] + lo, row + size_[2] + std::min(hi, 0), out);
    if (hi > 0) out = std::copy(row + std::max(lo, 0), row + hi, out);
  });
}

template <class T>
T SsdPlan<T>::squared_norm(const T* cell) const {
  T sum = 0;
  for (int c = 0; c < channels_; ++c) sum += (cell[c] - mean_[c]) * (cell[c] - mean_[c]);
  return sum;
}

template class SsdPlan<float>;
template class SsdPlan<double>;

}  // namespace tx
