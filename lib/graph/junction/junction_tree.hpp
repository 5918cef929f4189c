#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"
#include "graph/junction/assembly_tree.hpp"

namespace dualfield::graph {

/// Where some node sets sit in a junction tree: a clique that holds each, and the positions of its
/// nodes in that clique.
struct Placement {
  std::vector<int> clique;
  IndexLists positions;
};

/// The assembly tree of one component, with the places of its nodes, edges and blocks. The last
/// clique is the only root: separate parts of a graph are joined through empty separators.
struct JunctionTree : AssemblyTree {
  /// A clique is active if it is the root, or a block sits in it or below it. Updates never reach
  /// the others, so these are eliminated once.
  std::vector<bool> active;
  IndexLists active_children;

  Placement nodes;
  Placement edges;
  Placement blocks;
};

/// The work at a clique of `size` nodes that eliminates `own` of them. A child is merged into its
/// parent when that lowers the total, which depends on the family of the model.
using CliqueCost = double (*)(int size, int own);

/// The junction tree that eliminating `order` gives, with a clique around each edge and each
/// block. Throws InvalidInput if it needs a clique of more than `max_clique_size` nodes.
JunctionTree build_junction_tree(const Hypergraph& graph, const IndexLists& blocks,
                                 std::span<const int> order, CliqueCost cost, int max_clique_size);

/// The same cliques with no limit, and without the places of anything.
AssemblyTree build_assembly_tree(const Hypergraph& graph, const IndexLists& blocks,
                                 std::span<const int> order, CliqueCost cost);

/// Calls up(clique) for each step from a clique to its parent, then down(clique) for each step
/// into a clique, along the path between two cliques. `descent` is scratch space.
template <class Up, class Down>
void walk(const AssemblyTree& tree, int from, int to, std::vector<int>& descent, Up up, Down down) {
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
