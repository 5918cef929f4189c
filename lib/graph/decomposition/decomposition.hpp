#pragma once

#include <span>
#include <vector>

#include "graph/hypergraph.hpp"
#include "graph/node_sets.hpp"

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
  /// Whether the block holds the nodes below the agreement's summary variables, not those
  /// variables themselves.
  bool summarized = false;
};

/// Blocks of different components that replicate the same nodes in the same order, and whose
/// marginals must agree. The first is never `summarized`.
using Agreement = std::vector<Member>;

/// Summary variables: each is a weighted sum of nodes one level below it.
struct Summaries {
  IndexLists supports;
  std::vector<double> weights;  ///< Parallel to the items of `supports`.
};

struct Range {
  int first = 0;
  int last = 0;  ///< One past the end.
};

/// One scale of a multiscale decomposition.
struct Level {
  Range components;
  Range within;  ///< The agreements among those components.
  Range upward;  ///< The agreements with the next coarser level.
};

/// Thin components that hold every node and edge of a model, and agreements that tie all replicas
/// of each node together.
struct Decomposition {
  std::vector<Component> components;
  std::vector<Agreement> agreements;
  /// Whether the agreements already stand in a good order for a sweep.
  bool in_visiting_order = false;

  /// Only in a multiscale decomposition. Summary variables are numbered after the model's nodes.
  std::vector<Level> levels{};
  Summaries summaries{};
};

/// The nodes of each component.
IndexLists node_lists(const std::vector<Component>& components);

/// Finds components, whose nodes must rise, by the nodes that they hold.
Holders holders_of(const std::vector<Component>& components, int node_count);

/// The graph that a component's junction tree must hold: its edges, and a clique on each block.
Adjacency adjacency_with_blocks(const Component& component);

/// For each piece, a rising list of nodes, the component with every edge that lies inside it.
std::vector<Component> induced_components(const Hypergraph& graph, const IndexLists& pieces);

/// Makes `components`, whose nodes must rise, agree on their replicas of `nodes`.
void add_agreement(Decomposition& decomposition, std::span<const int> components,
                   std::span<const int> nodes);

/// Adds a member to the last agreement in the same way.
void add_member(Decomposition& decomposition, int component, std::span<const int> nodes,
                bool summarized);

/// Components that agree on each of `sets` that several hold, and on whatever nodes that leaves
/// untied. If given, `members` lists the components that agree on each set.
Decomposition agree_on_sets(std::vector<Component> components, int node_count,
                            const IndexLists& sets, const IndexLists* members = nullptr);

/// Adds a decomposition of further nodes, which are numbered from `first_node` in the whole.
void append(Decomposition& whole, Decomposition part, int first_node);

/// How many times each of the model's nodes and edges is replicated.
struct ReplicaCounts {
  std::vector<int> nodes;
  std::vector<int> edges;
};
ReplicaCounts count_replicas(const Hypergraph& graph, std::span<const Component> components);

}  // namespace dualfield::graph
