#include "linalg/batched/lane_plan.hpp"

#include <algorithm>
#include <utility>

#include "graph/junction/junction_tree.hpp"
#include "linalg/dense/front.hpp"

namespace dualfield::linalg {
namespace {

constexpr int least_kept_front = 100;
constexpr double kept_share = 0.55;

// In multiplications: a fixed overhead, moving the front, and the arithmetic. A large front in
// lanes outgrows the caches, so it costs more to move.
double lane_front_cost(int size, int own) {
  return 150 + (2 + 0.03 * std::min(size, 200)) * size * size +
         elimination_multiplications(size, own);
}
double dense_front_cost(int size, int own) {
  return 3000 + 6.0 * size * size + elimination_multiplications(size, own);
}

// The root holds the shared variables and nothing else.
graph::AssemblyTree tree_of(const LanePattern& pattern, bool is_dense, const LaneOrder& order) {
  const std::vector<int> variables = pattern.completed(order.variables);
  IndexLists root;
  root.push_back(std::span(variables).subspan(pattern.private_count));
  return graph::build_assembly_tree(pattern.couplings(), root, variables,
                                    is_dense ? dense_front_cost : lane_front_cost);
}

}  // namespace

LanePlan::LanePlan(const LanePattern& pattern, int matrices, const LaneOrder& order)
    : private_count(pattern.private_count),
      shared_count(pattern.shared_count),
      is_dense(matrices == 1) {
  const graph::AssemblyTree drafted = tree_of(pattern, is_dense, order);
  std::vector<int> postorder = drafted.preorder(drafted.size() - 1);
  std::ranges::reverse(postorder);
  const std::vector<int> step_of = inverse_permutation(postorder);
  for (const int clique : postorder) {
    const int parent = drafted.parent[clique];
    const int size = parent < 0 ? shared_count : drafted.size_of(clique);
    const int own = parent < 0 ? 0 : drafted.own_count[clique];
    tree.cliques.push_back(drafted.cliques[clique].first(size));
    tree.own_count.push_back(own);
    tree.parent.push_back(parent < 0 ? -1 : step_of[parent]);
    steps.push_back({size, own});
    multiplications += elimination_multiplications(size, own);
  }
  tree.link(private_count + shared_count);
  choose_kept_steps();
  lay_out();
  place_entries(pattern);
}

// An entry goes to the step that eliminates the first of its two variables.
void LanePlan::place_entries(const LanePattern& pattern) {
  std::vector<int> step_of(private_count + shared_count, tree.size() - 1);
  for (int index = 0; index < tree.size(); ++index) {
    for (const int variable : tree.own(index)) step_of[variable] = index;
  }
  std::vector<int> takers(pattern.entries.size());
  std::ranges::transform(pattern.entries, takers.begin(), [&](LanePattern::Entry entry) {
    return std::min(step_of[entry.row], step_of[entry.column]);
  });
  entries = IndexLists::grouped(takers, tree.size());
  entry_slots.reserve(pattern.entries.size());
  std::vector<int> position(step_of.size());
  for (int index = 0; index < tree.size(); ++index) {
    for (int next = 0; const int variable : tree.cliques[index]) position[variable] = next++;
    const std::ptrdiff_t stride = Front::padded(steps[index].size);
    for (const int entry : entries[index]) {
      const auto [row, column] = pattern.entries[entry];
      const auto [low, high] = std::minmax(position[row], position[column]);
      entry_slots.push_back(is_dense ? low * stride + high : triangle(high) + low);
    }
  }
}

// The kept columns take no more memory than compress() does for the whole factor. In lanes, a
// small front is quicker to eliminate again than to fetch from memory.
void LanePlan::choose_kept_steps() {
  std::vector<int> largest_below(steps.size(), 0);
  std::vector<int> candidates;
  for (int index = 0; index + 1 < count_of(steps); ++index) {
    const int largest = largest_below[index] = std::max(largest_below[index], steps[index].size);
    largest_below[tree.parent[index]] = std::max(largest_below[tree.parent[index]], largest);
    if (is_dense || largest >= least_kept_front) candidates.push_back(index);
    panel_items += steps[index].panel_items();
  }
  // Parents come before their children in this order.
  std::ranges::sort(candidates, std::greater<>(),
                    [&](int index) { return std::pair(largest_below[index], index); });
  for (const int index : candidates) {
    Step& step = steps[index];
    if (!is_dense && static_cast<double>(kept_items + step.panel_items()) >
                         kept_share * static_cast<double>(panel_items))
      break;
    step.is_kept = true;
    step.panel = std::exchange(kept_items, kept_items + step.panel_items());
  }
}

void LanePlan::lay_out() {
  const auto square = [&](const Step& step) {
    return is_dense ? static_cast<std::ptrdiff_t>(Front::storage(step.size))
                    : std::ptrdiff_t{step.size} * step.size;
  };
  for (std::ptrdiff_t next = kept_items; Step & step : steps) {
    if (!step.is_kept) step.panel = std::exchange(next, next + step.panel_items());
  }
  for (int index = count_of(steps) - 1; index >= 0; --index) {
    Step& step = steps[index];
    if (tree.parent[index] >= 0) {
      const Step& parent = steps[tree.parent[index]];
      step.packed_front = parent.packed_front + triangle(parent.size);
      step.square_front = parent.square_front + square(parent);
    }
    stack_items = std::max(stack_items, step.square_front + square(step));
  }
}

}  // namespace dualfield::linalg
