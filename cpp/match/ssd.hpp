// The sum of squared differences between a pattern and an image, at every placement at once.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.3: the squares come from a
// summed-area table or a correlation, and the cross term from a product of spectra.
#pragma once

#include <complex>
#include <vector>

#include "match/fft.hpp"
#include "match/summed_area.hpp"

namespace tx {

// Holds the image's spectra, so each pattern costs only its own transforms.
template <class T>
class SsdPlan {
 public:
  using Spectrum = std::vector<std::complex<T>>;

  // One thread's buffers, kept between matches.
  struct Scratch {
    std::vector<std::vector<T>> rows;
    Spectrum spectra, sum;
  };

  struct Options {
    bool weighted = true;  // patterns come with weights
    bool partial = false;  // only the part of a pattern over the image's known cells counts
    Vec overhang;          // how far a pattern may stick out of the image, if partial
  };

  // `known` marks the image's cells that count in partial overlaps; null means all.
  SsdPlan(View<const T> image, const std::uint8_t* known, Options options, int workers);

  // Fills `error` for each position of the pattern's first cell in `placements`. A partial plan
  // also fills `overlap`, if given, with the weight that counted.
  void match(View<const T> pattern, const T* weights, Box placements, T* error, T* overlap,
             Scratch& scratch, int workers) const;

 private:
  // The error is a sum of correlations: one for each channel, then these.
  int squares_term() const { return channels_; }
  int presence_term() const { return channels_ + 1; }
  int terms() const { return channels_ + options_.weighted + options_.partial; }

  Index bins() const { return volume(spectrum_shape(size_)); }

  // The spectrum of one channel, the squares or the presence of a grid, times any weights.
  template <class Weight>
  void transform(View<const T> grid, int part, const Weight* weights, std::vector<T>& rows,
                 std::complex<T>* spectrum) const;
  void read_out(Box placements, Scratch& scratch, T* out) const;
  T squared_norm(const T* cell) const;

  const FftKernels<T>& fft_;
  Options options_;
  Vec shape_, size_;
  int channels_;
  std::vector<T> mean_;  // taken from both sides, so that an offset costs no precision
  Spectrum spectra_;     // one after another
  SummedArea<double> squares_;
};

}  // namespace tx
