#pragma once

#include <vector>

#include "graph/hypergraph.hpp"

/// The one home of METIS. Calls are repeatable, and may run in several threads at once.
namespace dualfield::graph {

struct DissectionSettings {
  int seed = -1;           ///< -1 for METIS's own.
  double imbalance = 0.2;  ///< By which a side may exceed half.
};

/// The nodes in a nested dissection order.
std::vector<int> nested_dissection_order(const Adjacency& graph, DissectionSettings settings = {});

/// Two sides of about equal size that no edge joins, and then the few nodes between them.
IndexLists vertex_cut(const Adjacency& graph);

/// At most `parts` non-empty groups of about equal size, with few edges between them. A graph of
/// two or more nodes always gives at least two if two are asked for.
/// A `cost` of cutting each edge is parallel to the items of the graph, and equal both ways.
IndexLists partition(const Adjacency& graph, int parts, std::span<const int> cost = {});

}  // namespace dualfield::graph
