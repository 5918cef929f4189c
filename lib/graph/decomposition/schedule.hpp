#pragma once

#include "graph/decomposition/decomposition.hpp"
#include "graph/decomposition/junction_forest.hpp"
#include "support/parallel.hpp"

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

  /// Calls update(agreement, worker) in order. Stages of few tasks run on this thread alone.
  template <class Update>
  void run(Update update, int fewest_threaded_tasks = 0) const {
    for (const int index : sequence) {
      const Stage& stage = stages[index];
      if (!stage.worth_threads || stage.tasks.size() < fewest_threaded_tasks) {
        for (Index step = 0; const int agreement : stage.tasks.items()) {
          checkpoint(step++);
          update(agreement, 0);
        }
        continue;
      }
      parallel_in_order(stage.successors, [&](int task, int worker) {
        for (const int agreement : stage.tasks[task]) update(agreement, worker);
      });
    }
  }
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
