#pragma once

#include "discrete/model/factor_graph.hpp"
#include "discrete/tables/projection.hpp"
#include "graph/decomposition/decomposition.hpp"
#include "graph/junction/junction_tree.hpp"

namespace dualfield::discrete {

/// One component's share of f, as a table on each clique of its junction tree.
///
/// Messages are folded into the tables. Every table but one, the focus, has a constant marginal on
/// its separator towards the focus. So the focus holds the component's own marginal, and moving it
/// costs one message for each clique on the way.
class TableTree {
 public:
  /// Starts with zeros. The tree and the cache must outlive this.
  TableTree(const graph::Component& component, const graph::JunctionTree& tree,
            std::span<const int> labels, ProjectionCache& projections);

  /// A clique, and a map from its table to some marginal.
  struct Marginal {
    int clique;
    const Projection* projection;
  };
  [[nodiscard]] Marginal target(const graph::Placement& placement, int item,
                                std::span<const int> labels, ProjectionCache& projections) const;

  [[nodiscard]] const graph::JunctionTree& tree() const { return *tree_; }

  /// The variables behind each clique's replicas.
  [[nodiscard]] const IndexLists& scopes() const { return scopes_; }
  [[nodiscard]] std::span<const double> table(int clique) const {
    return {values_.data() + starts_[clique], starts_[clique + 1] - starts_[clique]};
  }

  struct Scratch {
    std::vector<double> rows;
    std::vector<double> change;
    std::vector<int> descent;
  };

  /// Adds a table to the share. That keeps the focus valid only if it is the target's clique.
  void add(Marginal target, const double* change);

  /// Makes the root the focus at a temperature, from any state. Returns the log-sum-exp of the
  /// share.
  double collect(double temperature, Scratch& scratch);

  void move_focus(int clique, double temperature, Scratch& scratch);

  /// After collect() at temperature 0: the entry of each clique in one best assignment.
  [[nodiscard]] std::vector<int> best_entries() const;

  /// What rounding may have changed the share by so far.
  double update_allowance();

 private:
  double pass(Marginal from, Marginal to, double temperature, Scratch& scratch);
  double pass_up(int clique, double temperature, Scratch& scratch);

  const graph::JunctionTree* tree_;
  IndexLists scopes_;
  std::vector<std::size_t> starts_{0};
  std::vector<double> values_;
  std::vector<std::array<const Projection*, 2>> separators_;  // From a clique, and from its parent.
  std::vector<int> additions_;  // To each table, since the allowance was last updated.
  double allowance_ = 0;
  int focus_;
};

}  // namespace dualfield::discrete
