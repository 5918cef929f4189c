#include "graph/decomposition/schedule.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace dualfield::graph {
namespace {

// In the units of Planner::work_of. A task should outweigh the cost of handing it to a thread, and
// a stage the cost of waking one.
constexpr double work_per_task = 2e4;
constexpr double least_threaded_work = 20 * work_per_task;

// An agreement that could have started this many steps earlier begins a new task.
constexpr int steps_of_slack = 4;

std::vector<int> indices_in(const Range& range) {
  std::vector<int> indices(range.last - range.first);
  std::iota(indices.begin(), indices.end(), range.first);
  return indices;
}

class Planner {
 public:
  Planner(const Decomposition& decomposition, const JunctionForest& forest)
      : decomposition_(&decomposition), forest_(&forest) {}

  [[nodiscard]] std::vector<int> visiting_order() const {
    std::vector<int> order = first_indices(count_of(decomposition_->agreements));
    if (decomposition_->in_visiting_order) return order;
    std::vector<std::vector<int>> ranks;
    ranks.reserve(forest_->trees.size());
    for (const JunctionTree& tree : forest_->trees) {
      ranks.push_back(inverse_permutation(tree.preorder(tree.size() - 1)));
    }
    std::ranges::stable_sort(order, {}, [&](int index) {
      const Member& first = decomposition_->agreements[index].front();
      const Member& last = decomposition_->agreements[index].back();
      // A partner with one clique has no messages to pass, so its agreements need not go together.
      const int partner = tree_of(last).cliques.size() > 1 ? last.component : -1;
      return std::array{
          first.component, partner,
          ranks[forest_->tree_of[first.component]][tree_of(first).blocks.clique[first.block]]};
    });
    return order;
  }

  [[nodiscard]] double work_of(std::span<const int> agreements) const {
    double work = 0;
    for (const int index : agreements) {
      for (const Member& member : decomposition_->agreements[index]) {
        const JunctionTree& tree = tree_of(member);
        const double size = count_of(tree.cliques[tree.blocks.clique[member.block]]);
        work += 30 + size * size;
      }
    }
    return work;
  }

  [[nodiscard]] Stage stage(std::span<const int> order) const {
    Stage stage;
    stage.tasks = cut_into_tasks(order);
    IndexLists predecessors;
    std::vector<int> last_task(decomposition_->components.size(), -1);
    std::vector<double> finish;  // With any number of threads.
    std::vector<int> waits_for;
    for (int task = 0; task < stage.tasks.size(); ++task) {
      waits_for.clear();
      for (const int index : stage.tasks[task]) {
        for (const Member& member : decomposition_->agreements[index]) {
          const int last = std::exchange(last_task[member.component], task);
          if (last >= 0 && last != task) waits_for.push_back(last);
        }
      }
      sort_unique(waits_for);
      predecessors.push_back(waits_for);
      double start = 0;
      for (const int earlier : waits_for) start = std::max(start, finish[earlier]);
      finish.push_back(start + work_of(stage.tasks[task]));
    }
    stage.successors = predecessors.transposed(stage.tasks.size());
    const double work = work_of(order);
    stage.worth_threads = work > least_threaded_work && work > 1.3 * std::ranges::max(finish);
    return stage;
  }

 private:
  [[nodiscard]] const JunctionTree& tree_of(const Member& member) const {
    return forest_->trees[forest_->tree_of[member.component]];
  }

  // A task that ran on from the end of one row into the next would chain rows that can overlap.
  [[nodiscard]] IndexLists cut_into_tasks(std::span<const int> order) const {
    IndexLists tasks;
    std::vector<int> steps_done(decomposition_->components.size(), 0);
    int first = 0;
    int previous_step = 0;
    double work = 0;
    for (int position = 0; position < count_of(order); ++position) {
      checkpoint(position);
      const Agreement& agreement = decomposition_->agreements[order[position]];
      int step = 0;
      for (const Member& member : agreement) {
        step = std::max(step, steps_done[member.component] + 1);
      }
      for (const Member& member : agreement) steps_done[member.component] = step;
      if (work >= work_per_task || step + steps_of_slack < previous_step) {
        tasks.push_back(order.subspan(first, position - first));
        first = position;
        work = 0;
      }
      previous_step = step;
      work += work_of(order.subspan(position, 1));
    }
    if (!order.empty()) tasks.push_back(order.subspan(first));
    return tasks;
  }

  const Decomposition* decomposition_;
  const JunctionForest* forest_;
};

}  // namespace

Schedule plan_sweep(const Decomposition& decomposition, const JunctionForest& forest, int visits) {
  const Planner planner(decomposition, forest);
  if (decomposition.levels.empty()) return {{planner.stage(planner.visiting_order())}, {0}};

  // Built from the top: each level wraps the cycle of those above it.
  Schedule schedule;
  double work_above = 0;
  for (int index = count_of(decomposition.levels) - 1; index >= 0; --index) {
    const Level& level = decomposition.levels[index];
    const int first = count_of(schedule.stages);
    double work = 0;
    for (const Range& range : {level.within, level.upward}) {
      std::vector<int> order = indices_in(range);

      work += planner.work_of(order);
      schedule.stages.push_back(planner.stage(order));
      std::ranges::reverse(order);
      schedule.stages.push_back(planner.stage(order));
    }
    std::vector<int> sequence{first, first + 2};
    const int repeats = work_above <= 0.6 * work ? visits : 1;
    for (int visit = 0; visit < repeats; ++visit) {
      sequence.insert(sequence.end(), schedule.sequence.begin(), schedule.sequence.end());
    }
    sequence.insert(sequence.end(), {first + 3, first + 1});
    schedule.sequence = std::move(sequence);
    work_above = work;
  }
  return schedule;
}

}  // namespace dualfield::graph
