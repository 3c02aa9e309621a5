#include "support/threads.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>

#include "support/crew.hpp"

namespace tx {
namespace {

using Clock = std::chrono::steady_clock;

// Shorter answers Ctrl-C sooner; longer takes the interpreter's lock less often.
constexpr std::chrono::milliseconds kPollInterval{50};

struct Abandoned {};

void (*interrupt_check)() = nullptr;
thread_local const std::atomic<bool>* loop_failed = nullptr;  // set on helping threads only
thread_local Clock::time_point last_poll;

class Loop {
 public:
  Loop(Index count, const std::function<void(Index, int)>& task) : count_(count), task_(task) {}

  void run(int workers) {
    if (workers == 1) return drain(0);
    {
      Shift shift(workers - 1, [this](int worker) { help(worker); });
      guard([&] { drain(0); });
      guard([&] {
        while (!shift.close(kPollInterval)) poll_interrupt();
      });
    }
    if (error_) std::rethrow_exception(error_);
  }

 private:
  template <class F>
  void guard(F work) {
    try {
      work();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!error_) error_ = std::current_exception();
      failed_ = true;
    }
  }

  void drain(int worker) {
    for (Index i; !failed_ && (i = next_++) < count_;) {
      task_(i, worker);
      poll_interrupt();
    }
  }

  void help(int worker) {
    loop_failed = &failed_;
    guard([&] { drain(worker); });
    loop_failed = nullptr;
  }

  const Index count_;
  const std::function<void(Index, int)>& task_;
  std::atomic<Index> next_{0};
  std::atomic<bool> failed_{false};
  std::mutex mutex_;
  std::exception_ptr error_;
};

}  // namespace

void set_interrupt_check(void (*check)()) { interrupt_check = check; }

void poll_interrupt() {
  if (loop_failed) {
    if (*loop_failed) throw Abandoned{};
    return;
  }
  const Clock::time_point now = Clock::now();
  if (!interrupt_check || now - last_poll < kPollInterval) return;
  last_poll = now;
  interrupt_check();
}

void parallel_for(Index count, int workers, const std::function<void(Index, int)>& task) {
  require(workers >= 1 && workers <= kMaxWorkers, "workers must be from 1 to 256");
  if (count > 0) Loop(count, task).run(int(std::min<Index>(workers, count)));
}

void parallel_runs(Index count, Index grain, int workers,
                   const std::function<void(Index, Index, int)>& task) {
  grain = std::max<Index>(grain, 1);
  parallel_for((count + grain - 1) / grain, workers, [&](Index run, int worker) {
    task(run * grain, std::min(count, (run + 1) * grain), worker);
  });
}

}  // namespace tx
