#pragma once

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// Links each factor of a model in normal form to its children: the largest other factors within
/// its scope. It also says in what order to visit them.
struct RegionGraph {
  explicit RegionGraph(const FactorGraph& factors);

  /// Link l leads to children.items()[l] from parent_of[l].
  IndexLists children;
  std::vector<int> parent_of;
  IndexLists links_into;

  /// The factors that have parents, in runs. All but the last run share no parent and no variable
  /// with each other, so they may be visited at once.
  IndexLists runs;
  std::vector<int> rank;  ///< Each factor's place in the order of the runs, or -1.
};

/// The intersections of two or more variables between the scopes and themselves or the factors.
/// Without a factor on an intersection, tables agree only on its variables one by one.
IndexLists overlaps(const IndexLists& scopes, const IndexLists& factors);

}  // namespace dualfield::discrete
