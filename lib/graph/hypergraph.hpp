#pragma once

#include <span>
#include <vector>

#include "support/index_lists.hpp"

namespace dualfield::graph {

/// The structure of a model: an edge is the scope of one factor, and names no node twice.
struct Hypergraph {
  int node_count = 0;
  IndexLists edges;

  bool operator==(const Hypergraph&) const = default;
};

/// Each node's neighbours, in rising order and without the node itself.
using Adjacency = IndexLists;

/// Nodes are neighbours when they share an edge.
Adjacency adjacency_of(const Hypergraph& graph);

/// The edges of a rank's own nodes among themselves, without those to ghosts.
Adjacency without_ghosts(const Adjacency& graph);

/// Numbers the nodes of one subset after another, in time proportional to each subset.
class SubsetNumbering {
 public:
  explicit SubsetNumbering(int node_count) : positions_(node_count, -1) {}

  void select(std::span<const int> nodes);

  /// The node's position in the selected subset, or -1.
  [[nodiscard]] int operator[](int node) const { return positions_[node]; }

 private:
  std::vector<int> positions_;
  std::vector<int> selected_;
};

/// The graph among `nodes`, which must rise, numbered by their positions. Leaves them selected.
Adjacency induced_adjacency(const Adjacency& graph, std::span<const int> nodes,
                            SubsetNumbering& numbering);

/// The edges that touch `nodes`. Those are numbered by their positions, and their other neighbours
/// after them.
Adjacency adjacency_with_halo(const Adjacency& graph, std::span<const int> nodes,
                              SubsetNumbering& numbering);

/// The graph whose node i is order[i].
Adjacency renumbered(const Adjacency& graph, std::span<const int> order);

}  // namespace dualfield::graph
