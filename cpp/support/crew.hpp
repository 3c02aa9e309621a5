// The threads behind parallel loops. Starting one takes as long as a small loop does, so each
// waits a moment for the next loop before it ends. A forked child starts with none.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

namespace tx {

// Waking a thread that sleeps is slow too, so a short wait is spent awake.
template <class F>
void stay_awake_until(F done) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
  while (!done() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
}

// Offers seats to other threads. Each thread that comes in time runs work(seat), which must not
// throw. The seats are numbered from 1.
class Shift {
 public:
  Shift(int seats, std::function<void(int)> work);
  // Closes, and waits for those that came.
  ~Shift();

  // Takes back the empty seats. Says whether all that came have left, within the time given.
  bool close(std::chrono::milliseconds patience);

 private:
  friend class Crew;

  std::function<void(int)> work_;
  std::atomic<int> seated_{0};
};

}  // namespace tx
