// Real Fourier transforms for correlation, through pocketfft.
//
// The transform along the middle axis comes first. Its frequencies are then split into bands, as
// many to a band as a register holds, and each band is finished on its own while it is in cache.
#pragma once

#include <memory>

#include "support/buffer.hpp"
#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

// What is transformed of a grid, each times any weights: its channels less their means, and then
// their summed squares and a grid of ones, in the order that `squares` gives.
template <class T>
struct Terms {
  View<const T> grid;
  const T *means, *weights;
  int count, squares;
};

// The bands of several terms, laid out as (band, term, room[0], room[2], band_width()).
template <class T>
struct Bands {
  T* data;
  Vec room;
  int terms;
};

template <class T>
class Fft {
 public:
  virtual ~Fft() = default;

  virtual Index bands() const = 0;
  // The numbers that a band holds for each position on the other two axes.
  virtual Index band_width() const = 0;

  // Transforms the columns from `begin` to `end` of plane z along the middle axis.
  virtual void split(const Terms<T>& terms, int z, int begin, int end, Bands<T> out,
                     Buffer<T>& spare) const = 0;
  // Finishes a band of one term, of which only the first `filled` positions are set.
  virtual void forward(Vec filled, T* band) const = 0;
  // sum += factor * a * conj(b), over a band
  virtual void correlate(T factor, const T* a, const T* b, T* sum) const = 0;
  virtual void backward(T* band) const = 0;
  // Undoes `split` for one term, and writes room[1] rows from `first_row` on, around the end.
  virtual void join(Bands<T> in, int first_row, int z, int begin, int end, T* out,
                    Buffer<T>& spare) const = 0;
};

template <class T>
struct FftKernels {
  // The smallest length of at least n that transforms quickly.
  int (*good_length)(int n);
  std::unique_ptr<Fft<T>> (*plan)(Vec size);
};

TX_DECLARE_SIMD(FftKernels<float>, fft_float)
TX_DECLARE_SIMD(FftKernels<double>, fft_double)

}  // namespace tx
