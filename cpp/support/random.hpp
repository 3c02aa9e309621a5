// Random numbers as a hash of (seed, pass, position), so that no result depends on which thread
// draws first.
#pragma once

#include <cstdint>

#include "support/grid.hpp"

namespace tx {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}

  // An independent stream for the given pass or position.
  Random at(std::int64_t key) const { return Random(state_ ^ std::uint64_t(key)); }
  Random at(Vec p) const { return at(p[0]).at(p[1]).at(p[2]); }

  std::uint64_t bits() const { return state_; }
  Index below(Index n) const { return Index(state_ % std::uint64_t(n)); }
  // Strictly between 0 and 1.
  double unit() const { return (double(state_ >> 12) + 0.5) * 0x1p-52; }

 private:
  // The finalizer of Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators".
  static std::uint64_t scramble(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15u;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return x ^ (x >> 31);
  }

  std::uint64_t state_;
};

}  // namespace tx
