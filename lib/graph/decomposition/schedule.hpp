#pragma once

#include "graph/decomposition/decomposition.hpp"
#include "graph/decomposition/junction_forest.hpp"

namespace dualfield::graph {

/// Agreements in order, cut into tasks. Tasks that share no component may run at once, and every
/// component still meets its agreements in the same order, so results do not depend on threads.
struct Stage {
  IndexLists tasks;       ///< The agreements of each task, in order.
  IndexLists successors;  ///< The tasks that must wait for each.
  bool worth_threads = false;
};

/// One sweep, or one multiscale cycle: which stages run, and in what order.
struct Schedule {
  std::vector<Stage> stages;
  std::vector<int> sequence;
};

/// Unless the decomposition has its own order, agreements among the same components go together,
/// in depth-first order of one tree. Messages then cross each of its cliques a bounded number of
/// times.
///
/// A cycle visits a level, ties it to the next, runs `visits` cycles there, and returns the same
/// way backwards: 1 gives a V-cycle and 2 a W-cycle. A level is not visited twice if that would
/// make it much dearer than the one below.
Schedule plan_sweep(const Decomposition& decomposition, const JunctionForest& forest,
                    int visits = 1);

}  // namespace dualfield::graph
