#pragma once

#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// One thin part of an augmented graph. Its nodes are replicas of the model's.
struct Component {
  std::vector<int> nodes;     ///< The model's node behind each replica.
  Hypergraph graph;           ///< Edges among replicas, each in the order of the model's scope.
  std::vector<int> edge_ids;  ///< The model's edge behind each of those.
  IndexLists blocks;          ///< The sets of replicas that take part in agreements.
  std::vector<int> order;     ///< An elimination order, if the geometry gives one.
};

/// One block of one component.
struct Member {
  int component = 0;
  int block = 0;
};

/// Blocks of different components that replicate the same nodes in the same order, and whose
/// marginals must agree.
using Agreement = std::vector<Member>;

/// Thin components that hold every node and edge of a model, and agreements that tie all replicas
/// of each node together.
struct Decomposition {
  std::vector<Component> components;
  std::vector<Agreement> agreements;
  /// Whether the agreements already stand in a good order for a sweep.
  bool in_visiting_order = false;
};

/// The graph that a component's junction tree must hold: its edges, and a clique on each block.
Adjacency adjacency_with_blocks(const Component& component);

/// For each piece, a rising list of nodes, the component with every edge that lies inside it.
std::vector<Component> induced_components(const Hypergraph& graph, const IndexLists& pieces);

/// Makes `components`, whose nodes must rise, agree on their replicas of `nodes`.
void add_agreement(Decomposition& decomposition, std::span<const int> components,
                   std::span<const int> nodes);

/// How many times each of the model's nodes and edges is replicated.
struct ReplicaCounts {
  std::vector<int> nodes;
  std::vector<int> edges;
};
ReplicaCounts count_replicas(const Hypergraph& graph, const std::vector<Component>& components);

}  // namespace dualfield::graph
