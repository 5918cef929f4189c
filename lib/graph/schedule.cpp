#include "graph/schedule.hpp"

#include <algorithm>

namespace dualfield::graph {
namespace {

// A task should outweigh the cost of handing it to a thread.
constexpr int agreements_per_task = 12;

std::vector<int> depth_first_ranks(const JunctionTree& tree) {
  std::vector<int> ranks(tree.cliques.size());
  int next = 0;
  for (std::vector<int> pending{tree.cliques.size() - 1}; !pending.empty();) {
    const int clique = pending.back();
    pending.pop_back();
    ranks[clique] = next++;
    pending.insert(pending.end(), tree.children[clique].begin(), tree.children[clique].end());
  }
  return ranks;
}

std::vector<int> visiting_order(const Decomposition& decomposition, const JunctionForest& forest) {
  std::vector<int> order = first_indices(count_of(decomposition.agreements));
  if (decomposition.in_visiting_order) return order;
  std::vector<std::vector<int>> ranks;
  for (const JunctionTree& tree : forest.trees) ranks.push_back(depth_first_ranks(tree));
  std::ranges::stable_sort(order, {}, [&](int index) {
    const Agreement& agreement = decomposition.agreements[index];
    const Member& first = agreement.front();
    const int tree = forest.tree_of[first.component];
    return std::array{first.component, agreement.back().component,
                      ranks[tree][forest.trees[tree].blocks.clique[first.block]]};
  });
  return order;
}

}  // namespace

Schedule plan_sweep(const Decomposition& decomposition, const JunctionForest& forest) {
  Schedule schedule;
  IndexLists predecessors;
  std::vector<int> last_task(decomposition.components.size(), -1);
  std::vector<int> task;
  std::vector<int> waits_for;
  const auto close_task = [&] {
    sort_unique(waits_for);
    schedule.tasks.push_back(task);
    predecessors.push_back(waits_for);
    task.clear();
    waits_for.clear();
  };
  for (const int index : visiting_order(decomposition, forest)) {
    const Agreement& agreement = decomposition.agreements[index];
    // Joining unrelated agreements would chain tasks that could run side by side.
    const bool related = std::ranges::any_of(agreement, [&](const Member& member) {
      return last_task[member.component] == schedule.tasks.size();
    });
    if (!task.empty() && (!related || count_of(task) == agreements_per_task)) close_task();
    task.push_back(index);
    for (const Member& member : agreement) {
      int& last = last_task[member.component];
      if (last >= 0 && last != schedule.tasks.size()) waits_for.push_back(last);
      last = schedule.tasks.size();
    }
  }
  if (!task.empty()) close_task();
  schedule.successors = predecessors.transposed(schedule.tasks.size());
  return schedule;
}

}  // namespace dualfield::graph
