// A parallel loop whose tasks can hand parts of their work to threads that have run out of tasks.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

#include "support/grid.hpp"

namespace tx {

class ThreadPool {
 public:
  using Task = std::function<void(Index, int)>;

  // As parallel_for. A pool runs once.
  void run(Index count, int workers, const Task& task);
  // From within a task: runs part(i, worker) for each i below count, and waits for them all.
  // The task's own thread takes the first.
  void share(Index count, int worker, const Task& part);
  // The same, for parts that share nothing further and use no worker's buffers. So a thread may
  // also take them while it waits for its own helpers.
  void share_leaves(Index count, const std::function<void(Index)>& part);

 private:
  struct Offer {
    const Task& part;
    Index count;
    bool has_leaves;
    std::atomic<Index> next{0};
    std::atomic<int> helpers{0};

    void drain(int worker) {
      for (Index i; (i = next++) < count;) part(i, worker);
    }
  };

  void post(Offer& offer, int worker);
  // Takes parts of others' offers until `done`, which is asked under the lock.
  template <class F>
  void help(int worker, bool only_leaves, F done);
  template <class F>
  void change(F edit);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<int> changes_{0};
  std::vector<Offer*> offers_;
  Index unfinished_ = 0;
  std::atomic<bool> failed_{false};
};

}  // namespace tx
