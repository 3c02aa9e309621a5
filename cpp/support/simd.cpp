#include "support/simd.hpp"

#include <cstdlib>
#include <stdexcept>

namespace tx {
namespace {

SimdPath choose() {
  const std::vector<std::string> names = available_simd_names();
  const char* forced = std::getenv("TEXSYNX_SIMD");
  if (!forced || !*forced) return SimdPath(names.size() - 1);
  std::string listed;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == forced) return SimdPath(i);
    listed += (i ? ", " : "") + names[i];
  }
  throw std::invalid_argument("TEXSYNX_SIMD=" + std::string(forced) +
                              " does not run here; unset it or use one of: " + listed);
}

}  // namespace

std::vector<std::string> available_simd_names() {
  std::vector<std::string> names{"baseline"};
#ifdef TX_X86_PATHS
  if (!__builtin_cpu_supports("avx2")) return names;
  names.emplace_back("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
    names.emplace_back("avx512");
#endif
  return names;
}

SimdPath simd_path() {
  static const SimdPath path = choose();
  return path;
}

std::string simd_name() { return available_simd_names()[int(simd_path())]; }

}  // namespace tx
