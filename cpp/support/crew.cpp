#include "support/crew.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <vector>
#if !defined(_WIN32)
#include <pthread.h>
#endif

namespace tx {

class Crew {
 public:
  // Never destroyed, since its threads may outlive the program's last line.
  static Crew& get() {
    static Crew* crew = [] {
#if !defined(_WIN32)
      pthread_atfork([] { get().dismiss(); }, [] { --get().forks_; }, [] { new (&get()) Crew; });
#endif
      return new Crew;
    }();
    return *crew;
  }

  void offer(Shift& shift, int seats) {
    const std::lock_guard<std::mutex> lock(mutex_);
    seats_.reserve(seats_.size() + seats);
    for (int seat = seats; seat > 0; --seat) seats_.push_back({&shift, seat});
    open_ = true;
    try {
      for (; idle_ < seats_.size(); ++idle_) std::thread([this] { serve(); }).detach();
    } catch (const std::exception&) {
      // The system has no more threads to give; those that there are share the work.
    }
    for (int seat = 0; seat < seats; ++seat) offered_.notify_one();
  }

  bool close(Shift& shift, std::chrono::milliseconds patience) {
    std::unique_lock<std::mutex> lock(mutex_);
    const auto is_its = [&](const Seat& seat) { return seat.shift == &shift; };
    seats_.erase(std::remove_if(seats_.begin(), seats_.end(), is_its), seats_.end());
    open_ = !seats_.empty();
    lock.unlock();
    const auto all_left = [&] { return shift.seated_ == 0; };
    stay_awake_until(all_left);
    if (all_left()) return true;
    lock.lock();
    return left_.wait_for(lock, patience, all_left);
  }

 private:
  // Longer spares more starts; shorter follows a change of affinity sooner.
  static constexpr std::chrono::milliseconds kLinger{100};

  struct Seat {
    Shift* shift;
    int number;
  };

  void serve() {
    for (;;) {
      // Blocking on the lock would put this thread to sleep.
      std::unique_lock<std::mutex> lock(mutex_, std::defer_lock);
      stay_awake_until([&] {
        if (open_ && lock.try_lock() && !open_) lock.unlock();
        return lock.owns_lock();
      });
      if (!lock) lock.lock();
      offered_.wait_for(lock, kLinger, [&] { return open_ || forks_; });
      --idle_;
      if (seats_.empty()) return left_.notify_all();
      const Seat seat = seats_.back();
      seats_.pop_back();
      open_ = !seats_.empty();
      ++seat.shift->seated_;
      lock.unlock();
      seat.shift->work_(seat.number);
      lock.lock();
      ++idle_, --seat.shift->seated_;
      left_.notify_all();
    }
  }

  // Python warns of a fork in a process that has other threads, so the idle ones end first.
  void dismiss() {
    std::unique_lock<std::mutex> lock(mutex_);
    ++forks_;
    offered_.notify_all();
    left_.wait_for(lock, kLinger, [&] { return idle_ == 0; });
  }

  std::mutex mutex_;
  std::condition_variable offered_, left_;
  std::vector<Seat> seats_;
  std::atomic<bool> open_{false};  // whether there are seats
  std::atomic<int> forks_{0};      // under way
  std::size_t idle_ = 0;
};

Shift::Shift(int seats, std::function<void(int)> work) : work_(std::move(work)) {
  Crew::get().offer(*this, seats);
}

Shift::~Shift() {
  while (!close(std::chrono::seconds(1))) continue;
}

bool Shift::close(std::chrono::milliseconds patience) { return Crew::get().close(*this, patience); }

}  // namespace tx
