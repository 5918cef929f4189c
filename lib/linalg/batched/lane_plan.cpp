#include "linalg/batched/lane_plan.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "graph/junction/junction_tree.hpp"
#include "graph/ordering/metis.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/cholmod/sparse_cholesky.hpp"
#include "linalg/dense/front.hpp"

namespace dualfield::linalg {
namespace {

// METIS takes about as long per neighbour as this many multiplications of a factorization.
constexpr double dissection_cost_per_neighbour = 4000;

// In multiplications: a fixed overhead, moving the front, and the arithmetic.
double lane_front_cost(int size, int own) {
  return 150 + 1.5 * size * size + elimination_multiplications(size, own);
}

std::vector<int> private_first_order(const graph::Hypergraph& couplings, int private_count,
                                     int uses) {
  const graph::Adjacency adjacency = graph::adjacency_of(couplings);
  std::vector<int> by_degree = constrained_minimum_degree(adjacency, private_count);
  const auto cost = [&](std::span<const int> order) {
    return graph::elimination_cost(adjacency, order).operations / 2;
  };
  const double degree_cost = cost(by_degree);
  const auto neighbours = static_cast<double>(adjacency.items().size());
  if (degree_cost * uses <= dissection_cost_per_neighbour * neighbours) return by_degree;
  graph::SubsetNumbering numbering(adjacency.size());
  std::vector<int> dissected = graph::nested_dissection_order(
      graph::induced_adjacency(adjacency, first_indices(private_count), numbering));
  dissected.insert(dissected.end(), by_degree.begin() + private_count, by_degree.end());
  return cost(dissected) < degree_cost ? dissected : by_degree;
}

// The root holds the shared variables and nothing else. It gets one spare variable, so that it
// exists even when none is shared.
graph::JunctionTree tree_of(const LanePattern& pattern, int uses) {
  const int count = pattern.private_count + pattern.shared_count;
  graph::Hypergraph couplings{count + 1, {}};
  for (const auto& [row, column] : pattern.entries) couplings.edges.push_back({row, column});
  const std::vector<int> order = private_first_order(couplings, pattern.private_count, uses);
  IndexLists root;
  root.push_back(std::span(order).subspan(pattern.private_count));
  return graph::build_junction_tree(couplings, root, order, lane_front_cost,
                                    std::numeric_limits<int>::max());
}

std::vector<int> postorder(const graph::JunctionTree& tree) {
  std::vector<int> order;
  std::vector<int> pending{tree.cliques.size() - 1};
  while (!pending.empty()) {
    order.push_back(pending.back());
    pending.pop_back();
    const auto children = tree.children[order.back()];
    pending.insert(pending.end(), children.begin(), children.end());
  }
  std::ranges::reverse(order);
  return order;
}

}  // namespace

std::size_t LanePattern::hash() const {
  // Four independent sums, because one chain of multiplications would be the slowest step.
  constexpr std::size_t multiplier = 0x9E37'79B9'7F4A'7C15;
  std::array<std::size_t, 4> sums{};
  for (std::size_t i = 0; i < entries.size(); ++i) {
    sums[i % 4] =
        sums[i % 4] * multiplier + (std::size_t{1} << 24) * entries[i].row + entries[i].column;
  }
  return sums[0] + 3 * sums[1] + 5 * sums[2] + 7 * sums[3] + private_count;
}

LanePlan::LanePlan(const LanePattern& pattern, int uses)
    : private_count(pattern.private_count), shared_count(pattern.shared_count) {
  const graph::JunctionTree tree = tree_of(pattern, uses);
  const std::vector<int> cliques = postorder(tree);
  const std::vector<int> step_of = inverse_permutation(cliques);
  const IndexLists entries_in = IndexLists::grouped(tree.edges.clique, count_of(cliques));
  for (const int clique : cliques) {
    const int parent = tree.parent[clique];
    const int size = parent < 0 ? shared_count : count_of(tree.cliques[clique]);
    const int own = parent < 0 ? 0 : tree.own_count[clique];
    steps.push_back({size, own, parent < 0 ? -1 : step_of[parent], tree.children[clique].empty(),
                     parent >= 0 && tree.children[parent].front() == clique, 0, 0, panel_items});
    panel_items += triangle(size) - triangle(size - own);
    multiplications += elimination_multiplications(size, own);
    variables.push_back(tree.cliques[clique].first(size));
    positions_in_parent.push_back(tree.separator_in_parent[clique]);
    entries.push_back(entries_in[clique]);
    for (const int entry : entries_in[clique]) {
      const auto [low, high] = std::ranges::minmax(tree.edges.positions[entry]);
      entry_slots.push_back(triangle(high) + low);
    }
  }

  for (int index = count_of(steps) - 1; index >= 0; --index) {
    Step* const step = &steps[index];
    if (step->parent >= 0) {
      const Step& parent = steps[step->parent];
      step->packed_front = parent.packed_front + triangle(parent.size);
      step->square_front = parent.square_front + std::ptrdiff_t{parent.size} * parent.size;
    }
    stack_items =
        std::max(stack_items, step->square_front + std::ptrdiff_t{step->size} * step->size);
  }
}

}  // namespace dualfield::linalg
