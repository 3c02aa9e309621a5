#include "support/buffer.hpp"

#include <cstdint>
#include <new>
#if defined(__GLIBC__)
#include <malloc.h>
#endif
// AddressSanitizer guards only what comes from the heap.
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#include <sys/mman.h>
#define TX_HUGE_PAGES
#endif

namespace tx {
namespace {

constexpr std::align_val_t kCacheLine{64};

#ifdef TX_HUGE_PAGES
constexpr std::size_t kHugePage = 2 << 20;

std::size_t whole_pages(std::size_t bytes) { return (bytes + kHugePage - 1) & ~(kHugePage - 1); }

// The heap could align a block too, but could then seldom reuse it.
void* map_huge_pages(std::size_t bytes) {
  const std::size_t size = whole_pages(bytes);
  void* mapped =
      mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t skipped = whole_pages(address) - address;
  char* block = static_cast<char*>(mapped) + skipped;
  if (skipped) munmap(mapped, skipped);
  munmap(block + size, kHugePage - skipped);
  // A short tail is not worth a huge page.
  madvise(block, whole_pages(bytes - kHugePage / 4), MADV_HUGEPAGE);
  return block;
}
#endif

}  // namespace

void* allocate_block(std::size_t bytes) {
#ifdef TX_HUGE_PAGES
  if (bytes >= kHugePage) return map_huge_pages(bytes);
#endif
  return ::operator new(bytes, kCacheLine);
}

void release_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

void free_block(void* block, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef TX_HUGE_PAGES
  if (bytes >= kHugePage) return void(munmap(block, whole_pages(bytes)));
#endif
  ::operator delete(block, kCacheLine);
}

}  // namespace tx
