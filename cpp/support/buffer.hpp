// Vectors for large working arrays, whose first touch can cost more than the work done in them.
#pragma once

#include <cstddef>
#include <vector>

namespace tx {

// Starts on a cache line. A large block asks for huge pages, which need far fewer faults.
void* allocate_block(std::size_t bytes);
void free_block(void* block, std::size_t bytes) noexcept;

// Gives the system back what the heap holds free, where the C library can.
void release_free_memory();

template <class T>
struct BlockAllocator {
  using value_type = T;

  BlockAllocator() = default;
  template <class U>
  BlockAllocator(const BlockAllocator<U>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_block(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) noexcept { free_block(block, count * sizeof(T)); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const BlockAllocator&) const { return true; }
  bool operator!=(const BlockAllocator&) const { return false; }
};

// Unlike a plain vector, it leaves new numbers unset unless a value is given.
template <class T>
using Buffer = std::vector<T, BlockAllocator<T>>;

// Makes room for values that are all about to be written, without copying the old ones.
template <class T>
T* make_room(Buffer<T>& buffer, std::size_t count) {
  if (count > buffer.capacity()) {
    const std::size_t room = buffer.capacity() ? count + count / 2 : count;
    Buffer<T>().swap(buffer);
    buffer.reserve(room);
  }
  buffer.resize(count);
  return buffer.data();
}

}  // namespace tx
