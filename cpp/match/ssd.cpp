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
    return TX_CHOOSE_SIMD(fft_float);
  } else {
    return TX_CHOOSE_SIMD(fft_double);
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

  spectra_.resize(terms());
  std::vector<std::vector<T>> rows(workers);
  parallel_for(terms(), workers, [&](Index term, int worker) {
    const auto of = [&](auto value) {
      if (!options.partial || !known) return transform(shape_, value, rows[worker], spectra_[term]);
      const auto masked = [&](Index i) { return known[i] ? value(i) : T(0); };
      transform(shape_, masked, rows[worker], spectra_[term]);
    };
    if (term == squares_term()) return of([&](Index i) { return squared_norm(image.at(i)); });
    if (term == presence_term()) return of([](Index) { return T(1); });
    of([&, mean = mean_[term]](Index i) { return T(-2) * (image.at(i)[term] - mean); });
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

  const auto weight = [&](Index i) { return weights ? weights[i] : T(1); };
  scratch.rows.resize(workers);
  scratch.spectra.resize(terms());
  parallel_for(terms(), workers, [&](Index term, int worker) {
    const auto of = [&](auto value) {
      const auto weighted = [&](Index i) { return weight(i) * value(i); };
      transform(pattern.shape, weighted, scratch.rows[worker], scratch.spectra[term]);
    };
    if (term == squares_term()) return of([](Index) { return T(1); });
    if (term == presence_term()) return of([&](Index i) { return squared_norm(pattern.at(i)); });
    of([&](Index i) { return pattern.at(i)[term] - mean_[term]; });
  });

  const Index bins = volume(spectrum_shape(size_));
  scratch.sum.assign(bins, T(0));
  for (int term = 0; term < terms(); ++term)
    fft_.correlate(bins, spectra_[term].data(), scratch.spectra[term].data(), scratch.sum.data());
  read_out(placements, scratch, error);

  double own = 0;
  if (!options_.partial)
    for (Index i = 0; i < pattern.cells(); ++i) own += weight(i) * squared_norm(pattern.at(i));
  each_cell(placements, [&](Vec p) {
    const double squares = options_.weighted ? 0 : squares_.sum(whole(pattern.shape) + p);
    *error = std::max(T(*error + own + squares), T(0));
    ++error;
  });

  if (!options_.partial || !overlap) return;
  scratch.sum.assign(bins, T(0));
  fft_.correlate(bins, spectra_[presence_term()].data(), scratch.spectra[squares_term()].data(),
                 scratch.sum.data());
  read_out(placements, scratch, overlap);
}

template <class T>
template <class Value>
void SsdPlan<T>::transform(Vec shape, Value value, std::vector<T>& rows, Spectrum& spectrum) const {
  const Index count = Index{shape[0]} * shape[1];
  rows.resize(count * size_[2]);
  for (Index r = 0; r < count; ++r) {
    T* row = &rows[r * size_[2]];
    for (int x = 0; x < shape[2]; ++x) row[x] = value(r * shape[2] + x);
    std::fill(row + shape[2], row + size_[2], T(0));
  }
  spectrum.resize(volume(spectrum_shape(size_)));
  fft_.forward(size_, shape, rows.data(), spectrum.data());
}

// Correlation is circular, so negative placements come from the far end.
template <class T>
void SsdPlan<T>::read_out(Box placements, Scratch& scratch, T* out) const {
  const Vec wanted = each_axis(
      [&](int k) { return k == 2 || placements.lo[k] < 0 ? size_[k] : placements.hi[k]; });
  std::vector<T>& rows = scratch.rows[0];
  rows.resize(volume(wanted));
  fft_.inverse(size_, wanted, scratch.sum.data(), rows.data());
  each_row(placements, [&](Vec p) {
    const T* row = &rows[flat(wanted, {{floor_mod(p[0], size_[0]), floor_mod(p[1], size_[1]), 0}})];
    for (int x = p[2]; x < placements.hi[2]; ++x) *out++ = row[x < 0 ? x + size_[2] : x];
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
