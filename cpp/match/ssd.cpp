#include "match/ssd.hpp"

#include <type_traits>

#include "support/threads.hpp"

namespace tx {
namespace {

// Enough cells to center the values; the mean need not be exact.
constexpr Index kMeanSamples = 1024;
// A task holds about this many cells.
constexpr Index kTaskCells = 8192;

// Runs f(z, begin, end, worker) on stretches of whole columns.
template <class F>
void each_stretch(Vec shape, int workers, F f) {
  constexpr Index kWidestRegister = 8;
  const Index width = (kTaskCells / shape[1] / kWidestRegister + 1) * kWidestRegister;
  const Index across = (shape[2] + width - 1) / width;
  parallel_for(shape[0] * across, workers, [&](Index task, int worker) {
    const Index begin = task % across * width;
    f(int(task / across), int(begin), int(std::min<Index>(begin + width, shape[2])), worker);
  });
}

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
SsdPlan<T>::SsdPlan(View<const T> image, const std::uint8_t* known, Options options,
                    Scratch& scratch, int workers)
    : options_(options),
      shape_(image.shape),
      channels_(image.channels),
      spectra_(std::move(scratch.spectra)) {
  require(image.cells() > 0 && channels_ > 0, "the image is empty");
  require(options.weighted || !options.partial, "partial overlaps need weights");
  const FftKernels<T>& kernels = choose_fft<T>();
  size_ = each_axis([&](int k) { return kernels.good_length(shape_[k] + options.overhang[k]); });
  fft_ = kernels.plan(size_);
  mean_ = rough_mean(image);
  if (!options.weighted) squares_.build(shape_, [&](Index i) { return squared_norm(image.at(i)); });

  std::vector<T> weights;
  if (known && options.partial) weights.assign(known, known + image.cells());
  const Index count = fft_->bands() * terms();
  split({image, mean_.data(), weights.empty() ? nullptr : weights.data(), terms(), squares_term()},
        {make_room(spectra_, count * band_size(size_)), size_, terms()}, scratch, workers);
  if (options.once) return;
  parallel_for(count, workers,
               [&](Index i, int) { fft_->forward(shape_, &spectra_[i * band_size(size_)]); });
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

  // The image's squares meet the pattern's presence, and its presence the pattern's squares.
  const Vec side = pattern.shape, wanted = placements.size();
  const Index bands = fft_->bands(), full = band_size(size_), kept = band_size(wanted);
  split({pattern, mean_.data(), weights, terms(), presence_term()},
        {make_room(scratch.pattern, bands * terms() * band_size(side)), side, terms()}, scratch,
        workers);
  if (!options_.partial) overlap = nullptr;
  T* errors = make_room(scratch.errors, bands * kept);
  T* overlaps = make_room(scratch.overlaps, overlap ? bands * kept : 0);
  double own = 0;
  parallel_for(bands, workers, [&](Index band, int worker) {
    for (Index i = 0; band == 0 && !options_.partial && i < pattern.cells(); ++i)
      own += (weights ? weights[i] : T(1)) * squared_norm(pattern.at(i));
    T *spectrum = make_room(scratch.spare[worker], 3 * full), *sum = spectrum + full;
    T* image = &spectra_[band * terms() * full];
    for (int term = 0; options_.once && term < terms(); ++term)
      fft_->forward(shape_, image + term * full);
    const T scale = T(1 / double(volume(size_)));
    const Index row = side[2] * fft_->band_width(), pitch = size_[2] * fft_->band_width();
    std::fill_n(sum, (overlap ? 2 : 1) * full, T(0));
    for (int term = 0; term < terms(); ++term) {
      const T* begun = &scratch.pattern[(band * terms() + term) * band_size(side)];
      for (int z = 0; z < side[0]; ++z) std::copy_n(begun + z * row, row, spectrum + z * pitch);
      fft_->forward(side, spectrum);
      fft_->correlate(term < channels_ ? -2 * scale : scale, image + term * full, spectrum, sum);
      if (overlap && term == squares_term())
        fft_->correlate(scale, image + presence_term() * full, spectrum, sum + full);
    }
    keep_placements(sum, placements, errors + band * kept);
    if (overlap) keep_placements(sum + full, placements, overlaps + band * kept);
  });

  each_stretch(wanted, workers, [&](int z, int begin, int end, int worker) {
    const int top = placements.lo[1];
    fft_->join({errors, wanted, 1}, top, z, begin, end, error, scratch.spare[worker]);
    if (overlap)
      fft_->join({overlaps, wanted, 1}, top, z, begin, end, overlap, scratch.spare[worker]);
    each_row(Box{{{z, 0, begin}}, {{z + 1, wanted[1], end}}}, [&](Vec p) {
      T* row = error + flat(wanted, p);
      for (int x = 0; !options_.weighted && x < end - begin; ++x)
        row[x] += T(squares_.sum(whole(side) + placements.lo + p + Vec{{0, 0, x}}));
      std::transform(row, row + (end - begin), row,
                     [rest = T(own)](T sum) { return std::max(sum + rest, T(0)); });
    });
  });
}

template <class T>
void SsdPlan<T>::split(const Terms<T>& terms, Bands<T> out, Scratch& scratch, int workers) const {
  scratch.spare.resize(workers);
  each_stretch(terms.grid.shape, workers, [&](int z, int begin, int end, int worker) {
    fft_->split(terms, z, begin, end, out, scratch.spare[worker]);
  });
}

// Transforms a band back, and copies out the positions that are placements.
template <class T>
void SsdPlan<T>::keep_placements(T* sum, Box placements, T* out) const {
  fft_->backward(sum);
  const Index width = fft_->band_width(), lo = placements.lo[2], hi = placements.hi[2];
  for (int z = placements.lo[0]; z < placements.hi[0]; ++z) {
    const T *row = sum + width * size_[2] * floor_mod(z, size_[0]), *end = row + width * size_[2];
    if (lo < 0) out = std::copy(end + lo * width, end + std::min<Index>(hi, 0) * width, out);
    if (hi > 0) out = std::copy(row + std::max<Index>(lo, 0) * width, row + hi * width, out);
  }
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
