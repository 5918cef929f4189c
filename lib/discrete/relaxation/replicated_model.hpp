#pragma once

#include "discrete/relaxation/summaries.hpp"
#include "discrete/relaxation/table_tree.hpp"
#include "graph/decomposition/schedule.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {

/// The augmented model of the paper: f shared among the components of a decomposition.
class ReplicatedModel {
 public:
  /// Shares each factor equally among its replicas. Throws OutOfMemory before it allocates tables.
  ReplicatedModel(const FactorGraph& model, AugmentedGraph augmented, int max_clique_size);

  /// Algorithm 1, once over the agreements.
  void average_marginals(double temperature);

  /// Moves the multipliers against the subgradient g of the dual, by `gain` / |g|^2 times g.
  void subgradient_step(double gain);

  /// The sum of the components' log-sum-exps, and at temperature 0 of their maxima.
  double dual(double temperature);

  /// What rounding may have changed the sum of the shares by.
  double allowance();

  /// The sum of the shares at an assignment of the variables and the summaries.
  [[nodiscard]] double sum_of_shares(const Assignment& assignment) const;

  /// The max-marginal of each clique, less its maximum, on the variables behind its replicas.
  struct Beliefs {
    IndexLists scopes;
    std::vector<std::vector<double>> tables;
    std::vector<int> component_of;
    double dual = 0;  ///< At temperature 0.
  };
  Beliefs beliefs();

  [[nodiscard]] const std::vector<int>& labels() const { return augmented_.labels; }

 private:
  struct Worker {
    TableTree::Scratch scratch;
    std::vector<double> marginals;
    std::vector<double> average;
  };
  void check_size() const;
  [[nodiscard]] Context with_workers();
  void load(const FactorGraph& model);
  [[nodiscard]] TableTree::Marginal target_of(const graph::Member& member);
  void update(int agreement, double temperature, Worker& worker);

  AugmentedGraph augmented_;
  graph::JunctionForest forest_;
  graph::Schedule schedule_;
  ProjectionCache projections_;
  std::vector<TableTree> trees_;
  std::vector<std::vector<TableTree::Marginal>> targets_;  // Of each agreement's members.
  long double constant_;
  bool worth_threads_ = false;
  std::vector<Worker> workers_;
};

}  // namespace dualfield::discrete
