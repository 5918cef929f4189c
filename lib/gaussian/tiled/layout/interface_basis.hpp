#pragma once

#include "ranks/share.hpp"

namespace dualfield::tiled {

/// A node next to a cut, and how finely the cut is resolved there.
struct InterfaceNode {
  int node;
  int level;
  bool between_groups = false;  ///< Whether each of its cuts is, and so counts as coarser.
};

/// x = W c on some nodes. The columns of W are independent.
struct InterfaceBasis {
  std::vector<int> nodes;
  IndexLists variables;         ///< For each node, the columns of its row of W.
  std::vector<double> weights;  ///< Parallel to the items of `variables`.
  int variable_count = 0;

  /// Adds the ghosts' rows to the own nodes', and numbers other ranks' variables after the own.
  /// Until then ~ghost stands for the one variable in that ghost's row. Returns who owns which.
  Share add_ghosts(const Share& of_nodes, int own_count);
};

}  // namespace dualfield::tiled
