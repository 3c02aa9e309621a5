#include "support/buffer.hpp"

#include <new>
#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace tx {
namespace {

constexpr std::size_t kCacheLine = 64, kHugePage = 2 << 20;

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t(bytes < kHugePage ? kCacheLine : kHugePage);
}

}  // namespace

void* allocate_block(std::size_t bytes) {
  void* block = ::operator new(bytes, alignment(bytes));
#if defined(MADV_HUGEPAGE)
  if (bytes >= kHugePage) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void free_block(void* block, std::size_t bytes) noexcept {
  ::operator delete(block, alignment(bytes));
}

}  // namespace tx
