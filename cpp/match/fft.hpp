// Real Fourier transforms for correlation, through pocketfft.
#pragma once

#include <complex>

#include "support/grid.hpp"
#include "support/simd.hpp"

namespace tx {

inline Vec spectrum_shape(Vec size) { return {{size[0], size[1], size[2] / 2 + 1}}; }

template <class T>
struct FftKernels {
  // The smallest length of at least n that transforms quickly.
  int (*good_length)(int n);
  // `rows` holds filled[0] x filled[1] rows of size[2] values; the rest of the grid is zero.
  void (*forward)(Vec size, Vec filled, const T* rows, std::complex<T>* spectrum);
  // sum += factor * a * conj(b)
  void (*correlate)(Index count, T factor, const std::complex<T>* a, const std::complex<T>* b,
                    std::complex<T>* sum);
  // Writes the first wanted[0] x wanted[1] rows, and overwrites the spectrum.
  void (*inverse)(Vec size, Vec wanted, std::complex<T>* spectrum, T* rows);
};

TX_DECLARE_SIMD(FftKernels<float>, fft_float)
TX_DECLARE_SIMD(FftKernels<double>, fft_double)

}  // namespace tx
