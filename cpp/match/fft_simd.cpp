// Each SIMD lane has its own line of the grid, so every path does the same arithmetic.
#define POCKETFFT_CACHE_SIZE 0
#define POCKETFFT_NO_MULTITHREADING
#include <cstring>
#include <pocketfft.hpp>
#include <utility>

#include "match/fft.hpp"

namespace tx::TX_SIMD {
namespace {

// A grid with fewer rows than this would leave most lanes empty, so it uses only one.
constexpr int kFewestRows = 4;

template <class T, int kLanes>
struct Register {
  typedef T type __attribute__((vector_size(kLanes * sizeof(T))));
};
template <class T>
struct Register<T, 1> {
  using type = T;
};

template <class T, int kLanes>
class LaneFft final : public Fft<T> {
 public:
  explicit LaneFft(Vec size)
      : size_(size), along_z_(size[0]), along_y_(size[1]), along_x_(size[2]) {}

  Index bands() const override { return size_[1] / 2 / kLanes + 1; }
  Index band_width() const override { return 2 * kLanes; }

  void split(const Terms<T>& terms, int z, int begin, int end, Bands<T> out,
             Buffer<T>& spare) const override {
    V* lines = reinterpret_cast<V*>(make_room(spare, terms.count * line_length() * kLanes));
    for (int x = begin; x < end; x += kLanes) {
      const int columns = std::min(kLanes, end - x);
      load(terms, {{z, 0, x}}, columns, lines + 1);
      for (int term = 0; term < terms.count; ++term) {
        V* line = lines + term * line_length();
        std::fill(line + 1 + terms.grid.shape[1], line + line_length(), V{});
        // pocketfft leaves out the zero after the first number. This puts it back.
        along_y_.exec(line + 1, T(1), true);
        line[0] = std::exchange(line[1], V{});
        for (Index band = 0; band < bands(); ++band) {
          V* to = find(out, band, term, z, x);
          for (int part = 0; part < 2; ++part)
            transpose(line + 2 * kLanes * band + part, kLanes, to + part, columns);
        }
      }
    }
  }

  void forward(Vec filled, T* values) const override {
    Complex* band = reinterpret_cast<Complex*>(values);
    for (Index z = 0; z < size_[0]; ++z) {
      Complex* row = band + z * size_[2];
      std::fill(row + (z < filled[0] ? filled[2] : 0), row + size_[2], Complex(V{}, V{}));
      if (z < filled[0]) along_x_.exec(row, T(1), true);
    }
    across_planes(band, true);
  }

  void correlate(T factor, const T* a, const T* b, T* sum) const override {
    const V *x = reinterpret_cast<const V*>(a), *y = reinterpret_cast<const V*>(b);
    V* out = reinterpret_cast<V*>(sum);
    for (Index i = 0, end = Index{2} * size_[0] * size_[2]; i < end; i += 2) {
      const V real = x[i] * y[i] + x[i + 1] * y[i + 1];
      const V imaginary = x[i + 1] * y[i] - x[i] * y[i + 1];
      out[i] += factor * real;
      out[i + 1] += factor * imaginary;
    }
  }

  void backward(T* values) const override {
    Complex* band = reinterpret_cast<Complex*>(values);
    across_planes(band, false);
    for (Index z = 0; z < size_[0]; ++z) along_x_.exec(band + z * size_[2], T(1), false);
  }

  void join(Bands<T> in, int first_row, int z, int begin, int end, T* out,
            Buffer<T>& spare) const override {
    V* line = reinterpret_cast<V*>(make_room(spare, line_length() * kLanes));
    for (int x = begin; x < end; x += kLanes) {
      const int columns = std::min(kLanes, end - x);
      for (Index band = 0; band < bands(); ++band)
        for (int part = 0; part < 2; ++part)
          transpose(find(in, band, 0, z, x) + part, columns, line + 2 * kLanes * band + part,
                    kLanes);
      line[1] = line[0];
      along_y_.exec(line + 1, T(1), false);
      for (int y = 0, row = floor_mod(first_row, size_[1]); y < in.room[1]; ++y) {
        T* to = out + flat(in.room, {{z, y, x}});
        columns == kLanes ? std::memcpy(to, line + 1 + row, sizeof(V))
                          : std::memcpy(to, line + 1 + row, columns * sizeof(T));
        if (++row == size_[1]) row = 0;
      }
    }
  }

 private:
  using V = typename Register<T, kLanes>::type;
  using Complex = pocketfft::detail::cmplx<V>;
  static constexpr std::make_index_sequence<kLanes> kEachLane{};

  Index line_length() const { return bands() * 2 * kLanes; }

  static V* find(Bands<T> bands, Index band, int term, int z, int x) {
    const Index row = (band * bands.terms + term) * bands.room[0] + z;
    return reinterpret_cast<V*>(bands.data) + 2 * (row * bands.room[2] + x);
  }

  template <std::size_t... kLane>
  static V gather(const T* values, const Index* offsets, std::index_sequence<kLane...>) {
    return V{values[offsets[kLane]]...};
  }

  template <int kFirst, std::size_t... kLane>
  static V interleave(V a, V b, std::index_sequence<kLane...>) {
    return V{(kLane % 2 ? b : a)[kFirst + kLane / 2]...};
  }

  // Turns `count` registers into `wanted` ones. On both sides they lie two apart.
  static void transpose(const V* from, int count, V* to, int wanted) {
    V rows[kLanes];
#pragma GCC unroll 8
    for (int i = 0; i < kLanes; ++i) rows[i] = from[2 * std::min(i, count - 1)];
    if constexpr (kLanes > 1) {
#pragma GCC unroll 3
      for (int round = 1; round < kLanes; round *= 2) {
        V mixed[kLanes];
#pragma GCC unroll 4
        for (int i = 0; i < kLanes / 2; ++i) {
          mixed[2 * i] = interleave<0>(rows[i], rows[i + kLanes / 2], kEachLane);
          mixed[2 * i + 1] = interleave<kLanes / 2>(rows[i], rows[i + kLanes / 2], kEachLane);
        }
#pragma GCC unroll 8
        for (int i = 0; i < kLanes; ++i) rows[i] = mixed[i];
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < kLanes; ++i)
      if (i < wanted) to[2 * i] = rows[i];
  }

  // Reads the columns that start at p into one line for each term. Spare lanes repeat the last.
  void load(const Terms<T>& terms, Vec p, int columns, V* lines) const {
    const View<const T> grid = terms.grid;
    const Index length = line_length();
    const int channels = grid.channels, ones = 2 * channels + 1 - terms.squares;
    Index cells[kLanes], values[kLanes];
    for (int i = 0; i < kLanes; ++i) values[i] = (cells[i] = std::min(i, columns - 1)) * channels;
    for (Index y = 0, cell = flat(grid.shape, p); y < grid.shape[1]; ++y, cell += grid.shape[2]) {
      const V weight = terms.weights ? gather(terms.weights + cell, cells, kEachLane) : V{} + 1;
      V squares{};
      for (int c = 0; c < channels; ++c) {
        const V value = gather(grid.at(cell) + c, values, kEachLane) - terms.means[c];
        lines[c * length + y] = value * weight;
        squares += value * value;
      }
      if (terms.squares < terms.count) lines[terms.squares * length + y] = squares * weight;
      if (ones < terms.count) lines[ones * length + y] = weight;
    }
  }

  void across_planes(Complex* band, bool forward) const {
    if (size_[0] == 1) return;
    pocketfft::detail::arr<Complex> line(size_[0]);
    for (Index x = 0; x < size_[2]; ++x) {
      for (Index z = 0; z < size_[0]; ++z) line[z] = band[z * size_[2] + x];
      along_z_.exec(line.data(), T(1), forward);
      for (Index z = 0; z < size_[0]; ++z) band[z * size_[2] + x] = line[z];
    }
  }

  Vec size_;
  pocketfft::detail::cfftp<T> along_z_;
  pocketfft::detail::rfftp<T> along_y_;
  pocketfft::detail::cfftp<T> along_x_;
};

int good_length(int n) { return int(pocketfft::detail::util::good_size_real(size_t(n))); }

template <class T>
std::unique_ptr<Fft<T>> plan(Vec size) {
  if (size[1] < kFewestRows) return std::make_unique<LaneFft<T, 1>>(size);
  return std::make_unique<LaneFft<T, kRegisterBytes / sizeof(T)>>(size);
}

}  // namespace

const FftKernels<float> fft_float{good_length, plan};
const FftKernels<double> fft_double{good_length, plan};

}  // namespace tx::TX_SIMD
