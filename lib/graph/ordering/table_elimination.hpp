#pragma once

#include <optional>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

/// Elimination orders for nodes with several states each, where a clique costs their product.
namespace dualfield::graph {

struct TableOrder {
  std::vector<int> order;
  double entries = 0;  ///< The sum over nodes of their clique's table size.
};

/// The cheapest order found, if one has at most `most_entries`. It tries `attempts` greedy orders
/// by least fill, and the sweeps that suit grids.
std::optional<TableOrder> cheap_table_order(const Adjacency& graph, std::span<const int> states,
                                            double most_entries, int attempts, unsigned seed);

/// An order of most nodes in which no clique's table exceeds `largest_table`, once the nodes that
/// it leaves out are removed. Seeds vary those.
std::vector<int> thin_subgraph_order(const Adjacency& graph, std::span<const int> states,
                                     double largest_table, unsigned seed);

}  // namespace dualfield::graph
