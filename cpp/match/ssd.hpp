// The sum of squared differences between a pattern and an image, at every placement at once.
// Kwatra, "Example-based Rendering of Textural Phenomena", section 3.3: the squares come from a
// summed-area table or a correlation, and the cross term from a product of spectra.
#pragma once

#include <vector>

#include "match/fft.hpp"
#include "match/summed_area.hpp"

namespace tx {

// Holds the image's spectra, so each pattern costs only its own transforms.
template <class T>
class SsdPlan {
 public:
  // One caller's buffers, kept between matches.
  struct Scratch {
    Buffer<T> pattern, errors, overlaps;  // in bands
    std::vector<Buffer<T>> spare;         // for each worker
    Buffer<T> spectra;                    // those of a plan that is done with
  };

  struct Options {
    bool weighted = true;  // patterns come with weights
    bool partial = false;  // only the part of a pattern over the image's known cells counts
    Vec overhang;          // how far a pattern may stick out of the image, if partial
    // There will be one match only, so it may finish the image's spectra while they are in cache.
    bool once = false;
  };

  // `known` marks the image's cells that count in partial overlaps; null means all.
  SsdPlan(View<const T> image, const std::uint8_t* known, Options options, Scratch& scratch,
          int workers);

  // Ends the plan, and leaves its memory for the next.
  void retire(Scratch& scratch) && { scratch.spectra = std::move(spectra_); }

  // Fills `error` for each position of the pattern's first cell in `placements`. A partial plan
  // also fills `overlap`, if given, with the weight that counted.
  void match(View<const T> pattern, const T* weights, Box placements, T* error, T* overlap,
             Scratch& scratch, int workers) const;

  // Forward and back, for each match that also asks for the overlap.
  int transforms() const { return terms() + 1 + options_.partial; }

 private:
  // The error is a sum of correlations: one for each channel, then these.
  int squares_term() const { return channels_; }
  int presence_term() const { return channels_ + 1; }
  int terms() const { return channels_ + options_.weighted + options_.partial; }

  // The numbers in one band of a grid.
  Index band_size(Vec room) const { return Index{room[0]} * room[2] * fft_->band_width(); }

  void split(const Terms<T>& terms, Bands<T> out, Scratch& scratch, int workers) const;
  void keep_placements(T* sum, Box placements, T* out) const;
  T squared_norm(const T* cell) const;

  std::unique_ptr<Fft<T>> fft_;
  Options options_;
  Vec shape_, size_;
  int channels_;
  std::vector<T> mean_;  // taken from both sides, so that an offset costs no precision
  mutable Buffer<T> spectra_;
  SummedArea<double> squares_;
};

}  // namespace tx
