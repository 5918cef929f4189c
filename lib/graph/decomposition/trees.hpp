#pragma once

#include "graph/decomposition/decomposition.hpp"

/// A tree of a hypergraph is a set of edges of which none joins two nodes that the others connect.
/// Edges with the same scope count as one.
namespace dualfield::graph {

/// Spanning trees that between them hold every edge. Each takes the edges that the earlier ones
/// missed first.
std::vector<Component> spanning_trees(const Hypergraph& graph);

/// Those trees, agreeing on their nodes and on the edges that they share.
Decomposition spanning_tree_decomposition(const Hypergraph& graph);

/// One component with every edge once, in which an edge that would close a cycle gets new replicas.
/// An update cannot take two replicas from one component, so each replicated node also gets a
/// component of its own, through which its replicas agree one at a time.
Decomposition unwound_tree(const Hypergraph& graph);

}  // namespace dualfield::graph
