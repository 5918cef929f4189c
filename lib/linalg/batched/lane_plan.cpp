#include "linalg/batched/lane_plan.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "graph/junction/junction_tree.hpp"
#include "graph/ordering/metis.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/cholmod/analysis.hpp"
#include "linalg/dense/front.hpp"

namespace dualfield::linalg {
namespace {

// An operation in lanes takes this many times as long as one in BLAS.
constexpr double lane_slowdown = 2.5;

// In multiplications: a fixed overhead, moving the front, and the arithmetic.
double lane_front_cost(int size, int own) {
  return 150 + 1.5 * size * size + elimination_multiplications(size, own);
}

std::vector<int> private_first_order(const graph::Hypergraph& couplings, int private_count,
                                     int uses) {
  const graph::Adjacency adjacency = graph::adjacency_of(couplings);
  std::vector<int> by_degree = constrained_minimum_degree(adjacency, private_count);
  const auto cost = [&](std::span<const int> order) {
    return graph::elimination_cost(adjacency, order).operations;
  };
  const double degree_cost = cost(by_degree);
  if (!graph::dissection_may_pay(adjacency, lane_slowdown * uses * degree_cost)) return by_degree;
  graph::SubsetNumbering numbering(adjacency.size());
  std::vector<int> dissected = graph::nested_dissection_order(
      graph::induced_adjacency(adjacency, first_indices(private_count), numbering));
  dissected.insert(dissected.end(), by_degree.begin() + private_count, by_degree.end());
  return cost(dissected) < degree_cost ? dissected : by_degree;
}

// The root holds the shared variables and nothing else. It gets one spare variable, so that it
// exists even when none is shared.
graph::Hypergraph couplings_of(const LanePattern& pattern) {
  graph::Hypergraph couplings{pattern.private_count + pattern.shared_count + 1, {}};
  for (const auto& [row, column] : pattern.entries) couplings.edges.push_back({row, column});
  return couplings;
}

graph::JunctionTree tree_of(const LanePattern& pattern, int uses, std::vector<int> order) {
  const graph::Hypergraph couplings = couplings_of(pattern);
  if (order.empty()) order = private_first_order(couplings, pattern.private_count, uses);
  IndexLists root;
  root.push_back(std::span(order).subspan(pattern.private_count));
  return graph::build_junction_tree(couplings, root, order, lane_front_cost,
                                    std::numeric_limits<int>::max());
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

std::vector<int> lane_order(const LanePattern& pattern, int uses) {
  return private_first_order(couplings_of(pattern), pattern.private_count, uses);
}

LanePlan::LanePlan(const LanePattern& pattern, int uses, std::vector<int> known_order)
    : private_count(pattern.private_count), shared_count(pattern.shared_count) {
  const graph::JunctionTree drafted = tree_of(pattern, uses, std::move(known_order));
  std::vector<int> postorder = drafted.preorder(drafted.size() - 1);
  std::ranges::reverse(postorder);
  const std::vector<int> step_of = inverse_permutation(postorder);
  const IndexLists entries_in = IndexLists::grouped(drafted.edges.clique, drafted.size());
  for (const int clique : postorder) {
    const int parent = drafted.parent[clique];
    const int size = parent < 0 ? shared_count : drafted.size_of(clique);
    const int own = parent < 0 ? 0 : drafted.own_count[clique];
    tree.cliques.push_back(drafted.cliques[clique].first(size));
    tree.own_count.push_back(own);
    tree.parent.push_back(parent < 0 ? -1 : step_of[parent]);
    steps.push_back({size, own, 0, 0, panel_items});
    panel_items += triangle(size) - triangle(size - own);
    multiplications += elimination_multiplications(size, own);
    entries.push_back(entries_in[clique]);
    for (const int entry : entries_in[clique]) {
      const auto [low, high] = std::ranges::minmax(drafted.edges.positions[entry]);
      entry_slots.push_back(triangle(high) + low);
    }
  }
  tree.link(private_count + shared_count);
  for (int index = count_of(steps) - 1; index >= 0; --index) {
    Step* const step = &steps[index];
    if (tree.parent[index] >= 0) {
      const Step& parent = steps[tree.parent[index]];
      step->packed_front = parent.packed_front + triangle(parent.size);
      step->square_front = parent.square_front + std::ptrdiff_t{parent.size} * parent.size;
    }
    stack_items =
        std::max(stack_items, step->square_front + std::ptrdiff_t{step->size} * step->size);
  }
}

}  // namespace dualfield::linalg
