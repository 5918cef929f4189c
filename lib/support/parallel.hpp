#pragma once

#include <functional>

#include "dualfield/index.hpp"
#include "support/index_lists.hpp"

namespace dualfield {

/// The threads to use for an option's value: 0 means every core that this process may run on.
int resolve_threads(int requested);

/// Work on one item. `worker` is below the thread count, and picks that thread's scratch space.
using Task = std::function<void(int item, int worker)>;

/// Runs items 0 to count - 1. If some throw, rethrows the exception of the lowest.
void parallel_for(int count, int threads, const Task& task);

/// Covers 0 to count - 1 with ranges that do not depend on the thread count.
void parallel_ranges(Index count, int threads, const std::function<void(Index, Index)>& task);

/// The sum over such ranges, added in order, so that it does not depend on the thread count either.
double parallel_sum(Index count, int threads, const std::function<double(Index, Index)>& term);

/// Runs each item once all those that list it as a successor are done. Successors must have
/// higher numbers than their item.
void parallel_in_order(const IndexLists& successors, int threads, const Task& task);

}  // namespace dualfield
