#pragma once

#include "discrete/tables/elimination.hpp"
#include "support/random.hpp"

namespace dualfield::discrete {

/// Improves an assignment by exact moves: it frees a thin subgraph around one variable, and gives
/// that its best labels with all else held.
class LocalSearch {
 public:
  /// The model must outlive this.
  explicit LocalSearch(const FactorGraph& factors);

  [[nodiscard]] const graph::Adjacency& adjacency() const { return adjacency_; }

  /// Moves for about `work` table entries, around centres drawn in proportion to their weights.
  /// Returns the work done.
  double improve(Assignment& assignment, std::span<const double> weights, double work,
                 SearchDraws& random) const;

  /// Moves likewise, but frees a connected set of any width and searches it depth first. `size` is
  /// the set's, and follows what such a search can finish.
  double improve_by_search(Assignment& assignment, std::span<const double> weights, double work,
                           double& size, SearchDraws& random) const;

 private:
  [[nodiscard]] std::vector<int> grown_around(int centre, int size, SearchDraws& random) const;
  [[nodiscard]] FactorGraph conditioned(std::span<const int> free,
                                        const graph::SubsetNumbering& numbering,
                                        const Assignment& assignment) const;

  const FactorGraph* factors_;
  graph::Adjacency adjacency_;
  IndexLists factors_at_;
};

}  // namespace dualfield::discrete
