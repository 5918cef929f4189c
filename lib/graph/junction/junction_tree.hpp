#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// Where some node sets sit in a junction tree: a clique that holds each, and the positions of its
/// nodes in that clique.
struct Placement {
  std::vector<int> clique;
  IndexLists positions;
};

/// A tree of cliques in which those that hold any one node are connected. Children come before
/// their parent, and the last clique is the root. Separate parts of a graph are joined through
/// empty separators.
struct JunctionTree {
  /// A clique's own nodes, then its separator: those it shares with its parent. Every clique lists
  /// its nodes in elimination order.
  IndexLists cliques;
  std::vector<int> own_count;
  std::vector<int> parent;
  IndexLists children;
  IndexLists separator_in_parent;

  /// A clique is active if it is the root, or a block sits in it or below it. Updates never reach
  /// the others, so these are eliminated once.
  std::vector<bool> active;
  IndexLists active_children;

  Placement nodes;
  Placement edges;
  Placement blocks;
  int largest_clique = 0;
};

/// The work at a clique of `size` nodes that eliminates `own` of them. A child is merged into its
/// parent when that lowers the total, which depends on the family of the model.
using CliqueCost = double (*)(int size, int own);

/// The junction tree that eliminating `order` gives, with a clique around each edge and each
/// block. Throws InvalidInput if it needs a clique of more than `max_clique_size` nodes.
JunctionTree build_junction_tree(const Hypergraph& graph, const IndexLists& blocks,
                                 std::span<const int> order, CliqueCost cost, int max_clique_size);

/// Calls up(clique) for each step from a clique to its parent, then down(clique) for each step
/// into a clique, along the path between two cliques. `descent` is scratch space.
template <class Up, class Down>
void walk(const JunctionTree& tree, int from, int to, std::vector<int>& descent, Up up, Down down) {
  descent.clear();
  while (from != to) {
    if (from < to) {
      up(from);
      from = tree.parent[from];
    } else {
      descent.push_back(to);
      to = tree.parent[to];
    }
  }
  std::for_each(descent.rbegin(), descent.rend(), down);
}

}  // namespace dualfield::graph
