#pragma once

#include <functional>

#include "dualfield/index.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

/// Loops on the threads of the current Context. Each has a checkpoint() between its items.
namespace dualfield {

/// Work on one item. `worker` is below thread_count(), and picks that thread's scratch space.
using Task = std::function<void(int item, int worker)>;

/// Runs items 0 to count - 1. If some throw, rethrows the exception of the lowest.
void parallel_for(int count, const Task& task);

/// Covers 0 to count - 1 with blocks of `size`, which do not depend on the thread count.
void parallel_blocks(Index count, Index size,
                     const std::function<void(Index first, Index last, int worker)>& task);
/// The same for tiny items.
void parallel_ranges(Index count, const std::function<void(Index, Index)>& task);

/// The sum over such ranges, added in order, so that it does not depend on the thread count either.
double parallel_sum(Index count, const std::function<double(Index, Index)>& term);

/// Runs each item once all those that list it as a successor are done. Successors must have
/// higher numbers than their item.
void parallel_in_order(const IndexLists& successors, const Task& task);

/// The current context with fewer threads, for work that is too small or too large to share.
[[nodiscard]] Context at_most_threads(int count);
[[nodiscard]] inline Context threads_if(bool worthwhile) {
  return at_most_threads(worthwhile ? thread_count() : 1);
}

}  // namespace dualfield
