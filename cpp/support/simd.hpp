// Run-time choice among the copies of each hot kernel.
//
// A header declares a table of function pointers with TX_DECLARE_SIMD(Table, name). Its *_simd.cpp
// defines `const Table name` in namespace tx::TX_SIMD, and callers use TX_CHOOSE_SIMD(name).
#pragma once

#include <string>
#include <vector>

namespace tx {

// The width of a register, in the copy that is being compiled.
#if defined(__AVX2__)
constexpr int kRegisterBytes = 32;
#else
constexpr int kRegisterBytes = 16;
#endif

enum class SimdPath { kBaseline, kAvx2, kAvx512 };

// The best path that this processor runs, or the one that TEXSYNX_SIMD names.
SimdPath simd_path();
std::string simd_name();
std::vector<std::string> available_simd_names();

}  // namespace tx

#define TX_DECLARE_SIMD(Table, name) \
  namespace baseline {               \
  extern const Table name;           \
  }                                  \
  namespace avx2 {                   \
  extern const Table name;           \
  }                                  \
  namespace avx512 {                 \
  extern const Table name;           \
  }

#ifdef TX_X86_PATHS
#define TX_CHOOSE_SIMD(name)                       \
  (simd_path() == SimdPath::kAvx512 ? avx512::name \
   : simd_path() == SimdPath::kAvx2 ? avx2::name   \
                                    : baseline::name)
// For kernels that have no AVX-512 copy.
#define TX_CHOOSE_UP_TO_AVX2(name) \
  (simd_path() == SimdPath::kBaseline ? baseline::name : avx2::name)
#else
#define TX_CHOOSE_UP_TO_AVX2(name) (baseline::name)
#define TX_CHOOSE_SIMD(name) (baseline::name)
#endif
