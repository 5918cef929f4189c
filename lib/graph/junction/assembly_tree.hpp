#pragma once

#include <span>
#include <vector>

#include "support/index_lists.hpp"

namespace dualfield::graph {

/// The tree along which variables are eliminated: a junction tree to graphical models, and a
/// supernodal elimination tree to sparse solvers. A clique eliminates its own variables, and passes
/// what that leaves on its separator to its parent. Its dense matrix is called a front.
///
/// Children come before their parent. There may be several roots.
struct AssemblyTree {
  /// A clique's own variables, then its separator, each in elimination order.
  IndexLists cliques;
  std::vector<int> own_count;
  std::vector<int> parent;  ///< -1 at a root.

  /// Derives the two lists below from those above.
  void link(int variable_count);
  IndexLists children;
  IndexLists separator_in_parent;  ///< Positions, which rise.

  [[nodiscard]] int size() const { return cliques.size(); }
  [[nodiscard]] int size_of(int clique) const { return count_of(cliques[clique]); }
  [[nodiscard]] std::span<const int> own(int clique) const {
    return cliques[clique].first(own_count[clique]);
  }
  [[nodiscard]] std::span<const int> separator(int clique) const {
    return cliques[clique].subspan(own_count[clique]);
  }

  /// A clique and all below it, depth first, with the last child first. Reversed, it is a
  /// postorder.
  [[nodiscard]] std::vector<int> preorder(int top) const;
};

}  // namespace dualfield::graph
