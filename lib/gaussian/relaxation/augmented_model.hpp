#pragma once

#include <vector>

#include "dualfield/gaussian/relaxation.hpp"
#include "gaussian/model/model_data.hpp"
#include "gaussian/relaxation/agreement_step.hpp"
#include "gaussian/relaxation/multiscale/summary_maps.hpp"
#include "gaussian/relaxation/replica_map.hpp"
#include "gaussian/thin/thin_model.hpp"
#include "graph/decomposition/schedule.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {

/// Accelerated cycles keep a dense gain for each block of a component.
constexpr int largest_accelerated_component = 64;

/// The relaxed model (J', h'): one positive definite ThinModel per component. Where replicas are
/// equal and summaries are right, the components sum to (J, h). Calls that change it throw
/// SingularComponent with a node of the model.
///
/// The components hold the deviation from an origin that follows the mean. Their rounding errors
/// then shrink with that deviation, where otherwise they would keep the replicas apart by epsilon
/// times a condition number, and the residual from falling.
class AugmentedModel {
 public:
  /// Shares each term equally among its replicas, hands information up to any coarser levels, and
  /// settles.
  AugmentedModel(const Split& split, const Vector& potential, graph::Decomposition decomposition,
                 const RelaxationOptions& options);

  AugmentedModel(const AugmentedModel&) = delete;
  AugmentedModel& operator=(const AugmentedModel&) = delete;
  ~AugmentedModel() = default;

  /// Runs the schedule once, and settles. Returns the largest disagreement that it met.
  double sweep();

  /// The parts of a sweep. After update(), call settle() before reading anything.
  double update(int agreement, int worker = 0);
  void settle();

  [[nodiscard]] Vector mean() const { return origin_ + deviation_; }
  [[nodiscard]] ThinFactor::Totals totals() const { return totals_; }

  [[nodiscard]] const Vector& origin() const { return origin_; }
  /// The mean of each replica, less the origin.
  [[nodiscard]] const Vector& replica_deviations() const { return replica_deviations_; }

  /// Whether J' was shared out for ConjugateCycles, which then stands in for sweep().
  [[nodiscard]] bool is_for_acceleration() const { return for_acceleration_; }
  /// The marginal forms of an agreement's members, until the next call that changes the model.
  AgreementStep& marginals(int agreement);
  [[nodiscard]] const SummaryMap* summary_map(int agreement) const { return maps_.of(agreement); }
  [[nodiscard]] const graph::Schedule& schedule() const { return schedule_; }
  [[noreturn]] void fail_at(int component, int replica) const;

  [[nodiscard]] const graph::Decomposition& decomposition() const { return decomposition_; }
  [[nodiscard]] ThinFactor factor(int component) const { return models_[component].factor(); }
  [[nodiscard]] const graph::JunctionTree& tree(int component) const {
    return forest_.trees[forest_.tree_of[component]];
  }
  /// The number of variables that an agreement is about.
  [[nodiscard]] int size_of(const graph::Agreement& members) const {
    return count_of(tree(members[0].component).blocks.positions[members[0].block]);
  }
  /// The numbers that MeanUpdates stores.
  [[nodiscard]] std::size_t gain_count() const;
  [[nodiscard]] const ReplicaMap& replicas() const { return replicas_; }
  [[nodiscard]] int component_count() const { return count_of(models_); }
  /// The components that replicate the model's own nodes, which come first.
  [[nodiscard]] int finest_count() const {
    return decomposition_.levels.empty() ? component_count()
                                         : decomposition_.levels[0].components.last;
  }
  [[nodiscard]] int node_count() const { return static_cast<int>(deviation_.size()); }
  /// How often, at most, the schedule has rounded any one block's share so far.
  [[nodiscard]] double passes() const { return passes_; }
  [[nodiscard]] Backend backend() const { return backend_; }
  /// The threads that a pass over the components can use.
  [[nodiscard]] Context threads() const { return threads_if(worth_threads_); }

 private:
  struct Worker {
    Scratch scratch;
    AgreementStep step;
    Buffer fine_form;
    double disagreement = 0;
  };

  void allocate();
  void check_run_fits(std::size_t doubles) const;
  [[nodiscard]] Context with_workers();
  void load(int component, const Split& split, const Vector& potential,
            const graph::ReplicaCounts& replicas, Scratch& scratch);
  void seed_level(int level);
  void start(int component, Scratch& scratch);
  void gather(int agreement, Worker& worker, bool from_empty_level);
  void scatter(int agreement, Worker& worker);
  void move_origin();
  // Runs work(model), and restates a failure in terms of the model's nodes.
  template <class Work>
  auto on_component(int component, Work work) {
    try {
      return work(models_[component]);
    } catch (const SingularComponent& failure) {
      fail_at(component, failure.node);
    }
  }

  AgreeOn agree_on_;
  graph::Decomposition decomposition_;
  graph::JunctionForest forest_;
  graph::Schedule schedule_;  // From the cheapest orders, so that it is the same for each back end.
  Backend backend_;
  SummaryMaps maps_;
  std::vector<CliqueLayout> layouts_;
  Buffer storage_;
  std::vector<ThinModel> models_;
  std::vector<Worker> workers_;

  ReplicaMap replicas_;
  Vector replica_deviations_;
  Vector origin_;
  Vector deviation_;
  double value_at_origin_ = 0;
  ThinFactor::Totals totals_;
  double passes_ = 0;
  bool for_acceleration_ = false;
  bool worth_threads_ = false;
};

/// Whether the options allow acceleration. Large components may still rule it out.
inline bool may_accelerate(const RelaxationOptions& options) {
  return options.multiscale && options.multiscale->accelerate &&
         options.decomposition.kind != DecompositionKind::strips;
}

}  // namespace dualfield::gaussian
