#pragma once

#include "graph/lattice/grid.hpp"

namespace dualfield::test {

/// One edge for each pair of neighbours.
inline graph::Hypergraph pairs_of(const graph::Adjacency& adjacency) {
  graph::Hypergraph graph{adjacency.size(), {}};
  for (int node = 0; node < adjacency.size(); ++node) {
    for (const int other : adjacency[node]) {
      if (other > node) graph.edges.push_back({node, other});
    }
  }
  return graph;
}

inline graph::Hypergraph lattice_graph(const Lattice& lattice) {
  return pairs_of(graph::Grid(lattice).nearest_neighbours());
}

inline graph::Hypergraph complete_graph(int node_count) {
  graph::Hypergraph clique{node_count, {}};
  clique.edges.push_back(first_indices(node_count));
  return pairs_of(graph::adjacency_of(clique));
}

/// Joins one new node to all the others.
inline graph::Hypergraph with_hub(graph::Hypergraph graph) {
  for (int node = 0; node < graph.node_count; ++node) {
    graph.edges.push_back({node, graph.node_count});
  }
  ++graph.node_count;
  return graph;
}

}  // namespace dualfield::test
