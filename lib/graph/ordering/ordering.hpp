#pragma once

#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

/// An elimination order lists every node once, the first to be eliminated first.
namespace dualfield::graph {

/// Boost.Graph's multiple minimum degree order, with hubs last.
std::vector<int> minimum_degree_order(const Adjacency& graph);

struct EliminationCost {
  int largest_clique = 0;
  double operations = 0;  ///< The sum over nodes of their clique's size squared.
};

EliminationCost elimination_cost(const Adjacency& graph, std::span<const int> order);

/// Whether to try METIS after minimum degree: whether all the eliminations that will use the order
/// cost enough, in `operations` at the speed of BLAS, for a saving to repay the search.
bool dissection_may_pay(const Adjacency& graph, double operations);

/// For a component, which every sweep eliminates again: minimum degree, or nested dissection where
/// that is cheaper to eliminate.
std::vector<int> elimination_order(const Adjacency& graph);

}  // namespace dualfield::graph
