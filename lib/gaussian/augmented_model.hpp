#pragma once

#include <vector>

#include "gaussian/model_data.hpp"
#include "gaussian/thin_model.hpp"
#include "graph/schedule.hpp"

namespace dualfield::gaussian {

struct AugmentedOptions {
  int max_clique_size = 0;
  int threads = 1;
  double memory_limit = 0;
  linalg::SchurKernel kernel = linalg::SchurKernel::fastest;
};

/// The relaxed model (J', h'): one positive definite ThinModel per component, which sum to (J, h).
/// Calls that change it throw SingularComponent with a node of the model.
class AugmentedModel {
 public:
  /// Shares each term equally among its replicas, and settles.
  AugmentedModel(const Split& split, const Vector& potential, graph::Decomposition decomposition,
                 const AugmentedOptions& options);

  /// Updates every agreement, and settles. Returns the largest disagreement that it met.
  double sweep();

  /// The parts of a sweep. After update(), call settle() before reading anything.
  double update(int agreement, int worker = 0);
  void settle();

  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] ThinFactor::Summary summary() const { return summary_; }

  [[nodiscard]] const graph::Decomposition& decomposition() const { return decomposition_; }
  [[nodiscard]] ThinFactor factor(int component) const { return models_[component].factor(); }
  [[nodiscard]] const graph::JunctionTree& tree(int component) const {
    return forest_.trees[forest_.tree_of[component]];
  }
  /// Where a component's replicas start, when those of all components stand end to end.
  [[nodiscard]] std::size_t first_replica(int component) const { return first_replica_[component]; }
  [[nodiscard]] int component_count() const { return count_of(models_); }
  [[nodiscard]] int node_count() const { return static_cast<int>(mean_.size()); }
  [[nodiscard]] int sweep_count() const { return sweep_count_; }
  [[nodiscard]] int threads() const { return count_of(workers_); }
  [[nodiscard]] std::size_t doubles() const { return doubles_; }

 private:
  struct Worker {
    Scratch scratch;
    std::vector<double> marginals;
    std::vector<double> scales;
    double disagreement = 0;
  };

  void allocate(const AugmentedOptions& options);
  void load(int component, const Split& split, const Vector& potential,
            const graph::ReplicaCounts& replicas, Scratch& scratch);
  template <class Work>
  auto on_component(int component, Work work);

  graph::Decomposition decomposition_;
  graph::JunctionForest forest_;
  graph::Schedule schedule_;
  std::vector<CliqueLayout> layouts_;
  std::size_t doubles_ = 0;
  Buffer storage_;
  std::vector<ThinModel> models_;
  std::vector<Worker> workers_;

  std::vector<std::size_t> first_replica_{0};
  std::vector<int> replica_counts_;
  std::vector<double> replica_means_;
  Vector mean_;
  ThinFactor::Summary summary_;
  int sweep_count_ = 0;
};

}  // namespace dualfield::gaussian
