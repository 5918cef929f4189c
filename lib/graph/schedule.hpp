#pragma once

#include "graph/decomposition.hpp"
#include "graph/junction_forest.hpp"

namespace dualfield::graph {

/// The order of a sweep, cut into tasks. Tasks that share no component may run at once, and every
/// component still meets its agreements in the same order, so results do not depend on threads.
struct Schedule {
  IndexLists tasks;       ///< The agreements of each task, in order.
  IndexLists successors;  ///< The tasks that must wait for each.
};

/// Unless the decomposition has its own order, agreements among the same components go together,
/// in depth-first order of one tree. Messages then cross each clique a bounded number of times.
Schedule plan_sweep(const Decomposition& decomposition, const JunctionForest& forest);

}  // namespace dualfield::graph
