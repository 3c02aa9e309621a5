#include "support/thread_pool.hpp"

#include <chrono>

#include "support/crew.hpp"
#include "support/threads.hpp"

namespace tx {
namespace {

constexpr std::chrono::milliseconds kNap{20};

template <class F>
struct OnExit {
  F action;
  ~OnExit() { action(); }
};
template <class F>
OnExit(F) -> OnExit<F>;

}  // namespace

template <class F>
void ThreadPool::change(F edit) {
  const std::lock_guard<std::mutex> lock(mutex_);
  edit();
  ++changes_;
  changed_.notify_all();
}

template <class F>
void ThreadPool::help(int worker, bool only_leaves, F done) {
  for (;; poll_interrupt()) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (done()) return;
    const auto open = std::find_if(offers_.begin(), offers_.end(), [=](const Offer* offer) {
      return offer->next < offer->count && offer->has_leaves >= only_leaves;
    });
    if (open != offers_.end()) {
      Offer& offer = **open;
      ++offer.helpers;
      lock.unlock();
      const OnExit leave{[&] { change([&] { --offer.helpers; }); }};
      offer.drain(worker);
      continue;
    }
    const auto news = [this, seen = changes_.load()] { return changes_ != seen; };
    lock.unlock();
    stay_awake_until(news);
    lock.lock();
    changed_.wait_for(lock, kNap, news);
  }
}

void ThreadPool::run(Index count, int workers, const Task& task) {
  std::atomic<Index> next{0};
  unfinished_ = count;
  parallel_for(workers, workers, [&](Index, int worker) {
    try {
      for (Index i; !failed_ && (i = next++) < count; poll_interrupt()) {
        task(i, worker);
        change([&] { --unfinished_; });
      }
      help(worker, false, [&] { return failed_ || !unfinished_; });
    } catch (...) {
      change([&] { failed_ = true; });
      throw;
    }
  });
}

void ThreadPool::share(Index count, int worker, const Task& part) {
  Offer offer{part, count, false, 1};
  if (count > 0) post(offer, worker);
}

void ThreadPool::share_leaves(Index count, const std::function<void(Index)>& part) {
  const Task task = [&](Index i, int) { part(i); };
  Offer offer{task, count, true, 1};
  if (count > 0) post(offer, 0);
}

void ThreadPool::post(Offer& offer, int worker) {
  change([&] { offers_.push_back(&offer); });
  const OnExit withdraw{[&] {
    offer.next = offer.count;
    const auto alone = [&] { return offer.helpers == 0; };
    stay_awake_until(alone);
    std::unique_lock<std::mutex> lock(mutex_);
    changed_.wait(lock, alone);
    offers_.erase(std::find(offers_.begin(), offers_.end(), &offer));
  }};
  offer.part(0, worker);
  offer.drain(worker);
  if (offer.helpers && !offer.has_leaves) help(worker, true, [&] { return offer.helpers == 0; });
}

}  // namespace tx
