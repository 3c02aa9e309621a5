// Coordinates, boxes and array views. Every grid has three axes here; one with fewer has length 1
// on the leading axes, so each algorithm is written once.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <stdexcept>

namespace tx {

using Index = std::int64_t;
constexpr int kAxes = 3;

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

struct Vec {
  int v[kAxes] = {0, 0, 0};

  int& operator[](int axis) { return v[axis]; }
  int operator[](int axis) const { return v[axis]; }
  bool operator==(const Vec& o) const { return v[0] == o[0] && v[1] == o[1] && v[2] == o[2]; }
  bool operator!=(const Vec& o) const { return !(*this == o); }
};

template <class F>
Vec each_axis(F f) {
  return {{f(0), f(1), f(2)}};
}
inline Vec splat(int n) { return {{n, n, n}}; }
inline Vec operator+(Vec a, Vec b) { return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}}; }
inline Vec operator-(Vec a, Vec b) { return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}}; }
inline Vec operator*(Vec a, Vec b) { return {{a[0] * b[0], a[1] * b[1], a[2] * b[2]}}; }
inline Vec min(Vec a, Vec b) {
  return each_axis([&](int k) { return std::min(a[k], b[k]); });
}
inline Vec max(Vec a, Vec b) {
  return each_axis([&](int k) { return std::max(a[k], b[k]); });
}

inline int floor_div(int a, int b) { return a / b - (a % b < 0); }
inline int floor_mod(int a, int b) { return a >= 0 && a < b ? a : a - floor_div(a, b) * b; }
inline Vec floor_div(Vec a, Vec b) {
  return each_axis([&](int k) { return floor_div(a[k], b[k]); });
}
inline Vec ceil_div(Vec a, Vec b) { return floor_div(a + b - splat(1), b); }

inline Index volume(Vec shape) { return Index{shape[0]} * shape[1] * shape[2]; }
inline Index flat(Vec shape, Vec p) { return (Index{p[0]} * shape[1] + p[1]) * shape[2] + p[2]; }
inline Index stride(Vec shape, int axis) {
  return axis == 2 ? 1 : axis == 1 ? shape[2] : Index{shape[1]} * shape[2];
}
inline Vec unflat(Vec shape, Index i) {
  // Division is slow, and a plane needs only one.
  const Index row = i / shape[2];
  if (std::uint64_t(row) < std::uint64_t(shape[1])) return {{0, int(row), int(i % shape[2])}};
  return {{int(row / shape[1]), int(row % shape[1]), int(i % shape[2])}};
}

// The cells from `lo` up to, and not including, `hi`.
struct Box {
  Vec lo, hi;

  Vec size() const { return max(hi - lo, Vec{}); }
  bool empty() const { return volume(size()) == 0; }
  bool contains(Vec p) const {
    return p[2] >= lo[2] && p[2] < hi[2] && p[1] >= lo[1] && p[1] < hi[1] && p[0] >= lo[0] &&
           p[0] < hi[0];
  }
  bool contains(const Box& b) const { return max(b.lo, lo) == b.lo && min(b.hi, hi) == b.hi; }
  Box operator+(Vec shift) const { return {lo + shift, hi + shift}; }
  Box operator-(Vec shift) const { return {lo - shift, hi - shift}; }
  Box operator&(const Box& b) const { return {max(lo, b.lo), min(hi, b.hi)}; }
  Box grown(Vec by) const { return {lo - by, hi + by}; }
};
inline Box whole(Vec shape) { return {Vec{}, shape}; }

// Calls f with the first cell of each row of the box.
template <class F>
void each_row(const Box& box, F f) {
  if (box.empty()) return;
  for (int z = box.lo[0]; z < box.hi[0]; ++z)
    for (int y = box.lo[1]; y < box.hi[1]; ++y) f(Vec{{z, y, box.lo[2]}});
}

template <class F>
void each_cell(const Box& box, F f) {
  each_row(box, [&](Vec p) {
    for (; p[2] < box.hi[2]; ++p[2]) f(p);
  });
}

using Wrap = std::array<bool, kAxes>;

// The position of coordinate i on an axis of length n, or -1 past the end of one that does not
// wrap.
inline int locate(int i, int n, bool wraps) {
  return i >= 0 && i < n ? i : wraps ? floor_mod(i, n) : -1;
}

// A borrowed C-ordered array with its channels last. A null view stands for "not given".
template <class T>
struct View {
  T* data = nullptr;
  Vec shape;
  int channels = 1;

  explicit operator bool() const { return data != nullptr; }
  Index cells() const { return volume(shape); }
  T* at(Index cell) const { return data + cell * channels; }
  T* at(Vec p) const { return at(flat(shape, p)); }
};

using Bytes = View<const std::uint8_t>;

}  // namespace tx
