#include "graph/decomposition/aggregation.hpp"

#include <algorithm>
#include <utility>

#include "graph/node_sets.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

// A mean cannot stand for nodes that move apart easily, so cells form along strong edges only.
constexpr double least_relative_strength = 0.5;
constexpr int largest_cell_of_a_round = 4;

struct Neighbour {
  int node = -1;
  double strength = -1;
};

template <class Accept>
Neighbour strongest_neighbour(const Hypergraph& graph, std::span<const int> edges,
                              std::span<const double> strengths, Accept accept) {
  Neighbour best;
  for (const int edge : edges) {
    for (const int other : graph.edges[edge]) {
      if (strengths[edge] > best.strength && accept(other)) best = {other, strengths[edge]};
    }
  }
  return best;
}

IndexLists pair_up(const Hypergraph& graph, std::span<const double> strengths) {
  const IndexLists edges_at = graph.edges.transposed(graph.node_count);
  std::vector<int> cell_of(graph.node_count, -1);
  std::vector<int> sizes;
  // Where a node's neighbours go once its own cell is full, as the leaves of a star must.
  std::vector<int> overflow(graph.node_count, -1);
  const auto has_room = [&](int cell) {
    return cell >= 0 && sizes[cell] < largest_cell_of_a_round;
  };
  const auto put = [&](int node, int cell) {
    if (cell == count_of(sizes)) sizes.push_back(0);
    ++sizes[cell];
    return cell_of[node] = cell;
  };
  for (int node = 0; node < graph.node_count; ++node) {
    checkpoint(node);
    if (cell_of[node] >= 0) continue;
    const Neighbour any = strongest_neighbour(graph, edges_at[node], strengths,
                                              [&](int other) { return other != node; });
    const Neighbour free = strongest_neighbour(graph, edges_at[node], strengths, [&](int other) {
      return other != node && cell_of[other] < 0;
    });
    if (any.node < 0) {
      put(node, count_of(sizes));
    } else if (free.strength >= least_relative_strength * any.strength) {
      put(free.node, put(node, count_of(sizes)));
    } else if (has_room(cell_of[any.node])) {
      put(node, cell_of[any.node]);
    } else {
      overflow[any.node] =
          put(node, has_room(overflow[any.node]) ? overflow[any.node] : count_of(sizes));
    }
  }
  return IndexLists::grouped(cell_of, count_of(sizes));
}

}  // namespace

Quotient quotient(const Hypergraph& graph, std::span<const double> strengths,
                  const IndexLists& cells) {
  const IndexLists cells_at = cells.transposed(graph.node_count);
  IndexLists touched;
  std::vector<int> around;
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    around.clear();
    for (const int node : graph.edges[edge]) {
      around.insert(around.end(), cells_at[node].begin(), cells_at[node].end());
    }
    touched.push_back(around);
  }
  DistinctSets distinct = distinct_sets(touched);
  std::vector<double> totals(distinct.sets.size(), 0.0);
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    totals[distinct.index_of[edge]] += strengths[edge];
  }
  return {{cells.size(), std::move(distinct.sets)}, std::move(totals)};
}

IndexLists aggregate(const Hypergraph& graph, std::span<const double> strengths) {
  const IndexLists pairs = pair_up(graph, strengths);
  const Quotient among_pairs = quotient(graph, strengths, pairs);
  const IndexLists pairs_of_pairs = pair_up(among_pairs.graph, among_pairs.strengths);
  IndexLists cells;
  for (int cell = 0; cell < pairs_of_pairs.size(); ++cell) {
    cells.push_back(union_of(pairs, pairs_of_pairs[cell]));
  }
  return cells;
}

}  // namespace dualfield::graph
