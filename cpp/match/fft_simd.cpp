// pocketfft gives each SIMD lane its own line of the grid, so every path does the same arithmetic.
#define POCKETFFT_CACHE_SIZE 0
#define POCKETFFT_NO_MULTITHREADING
#include <pocketfft.hpp>

#include "match/fft.hpp"

namespace tx::TX_SIMD {
namespace {

pocketfft::shape_t extents(int z, int y, int x) { return {size_t(z), size_t(y), size_t(x)}; }

template <class T>
pocketfft::stride_t strides(int rows, int width) {
  constexpr auto item = std::ptrdiff_t(sizeof(T));
  return {item * rows * width, item * width, item};
}

int good_length(int n) { return int(pocketfft::detail::util::good_size_real(size_t(n))); }

// Transforms the leading `planes` planes along one of the first two axes, in place.
template <class T>
void transform(Vec size, int planes, int axis, bool forward, std::complex<T>* data) {
  if (size[axis] == 1) return;
  const int width = spectrum_shape(size)[2];
  const pocketfft::stride_t steps = strides<std::complex<T>>(size[1], width);
  pocketfft::c2c(extents(planes, size[1], width), steps, steps, {size_t(axis)}, forward, data, data,
                 T(1));
}

template <class T>
void forward(Vec size, Vec filled, const T* rows, std::complex<T>* spectrum) {
  const Vec shape = spectrum_shape(size);
  if (filled[0] < size[0] || filled[1] < size[1])
    std::fill_n(spectrum, volume(shape), std::complex<T>{});
  pocketfft::r2c(extents(filled[0], filled[1], size[2]), strides<T>(filled[1], size[2]),
                 strides<std::complex<T>>(size[1], shape[2]), size_t{2}, true, rows, spectrum,
                 T(1));
  transform(size, filled[0], 1, true, spectrum);
  transform(size, size[0], 0, true, spectrum);
}

template <class T>
void correlate(Index count, T factor, const std::complex<T>* a, const std::complex<T>* b,
               std::complex<T>* sum) {
  const T* x = reinterpret_cast<const T*>(a);
  const T* y = reinterpret_cast<const T*>(b);
  T* out = reinterpret_cast<T*>(sum);
  for (Index i = 0; i < 2 * count; i += 2) {
    const T real = x[i] * y[i] + x[i + 1] * y[i + 1], imaginary = x[i + 1] * y[i] - x[i] * y[i + 1];
    out[i] += factor * real;
    out[i + 1] += factor * imaginary;
  }
}

template <class T>
void inverse(Vec size, Vec wanted, std::complex<T>* spectrum, T* rows) {
  transform(size, size[0], 0, false, spectrum);
  transform(size, wanted[0], 1, false, spectrum);
  pocketfft::c2r(extents(wanted[0], wanted[1], size[2]),
                 strides<std::complex<T>>(size[1], spectrum_shape(size)[2]),
                 strides<T>(wanted[1], size[2]), size_t{2}, false, spectrum, rows,
                 T(1.0 / double(volume(size))));
}

}  // namespace

const FftKernels<float> fft_float{good_length, forward, correlate, inverse};
const FftKernels<double> fft_double{good_length, forward, correlate, inverse};

}  // namespace tx::TX_SIMD
