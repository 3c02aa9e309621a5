// Parallel loops.
#pragma once

#include <functional>

#include "support/grid.hpp"

namespace tx {

constexpr int kMaxWorkers = 256;

// Runs task(i, worker) for each i below count, with worker below `workers`. The first exception
// stops the loop and reaches the caller.
void parallel_for(Index count, int workers, const std::function<void(Index, int)>& task);

// Runs task(begin, end, worker) on runs of `grain` items. The runs do not depend on `workers`.
void parallel_runs(Index count, Index grain, int workers,
                   const std::function<void(Index, Index, int)>& task);

// `check` throws if the user asked to stop. It is called only on threads that entered from outside.
void set_interrupt_check(void (*check)());

// Long loops call this now and then. It throws when the work should stop.
void poll_interrupt();

}  // namespace tx
