#pragma once

#include "gaussian/relaxation/multiscale/mean_updates.hpp"

namespace dualfield::gaussian {

/// Conjugate gradients on the dual problem, to minimize h'^T J'^-1 h' / 2 over the ways to share h.
/// A cycle, which is symmetric, is the preconditioner: its change to the replicas' means is the
/// next search direction. The dual value falls at every step.
///
/// The state is the mean x and the replicas' deviations d from it, so h' = J'(Zx + d). The dual
/// value is then h^T x - x^T J x / 2 + d^T J' d / 2.
class ConjugateCycles {
 public:
  /// Both models must outlive this.
  ConjugateCycles(const ModelData& model, AugmentedModel& augmented);

  void step();

  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] double dual_value() const;

 private:
  template <class Operation>
  void on_components(Vector& replicas, Operation operation) const;
  [[nodiscard]] Vector whitened(Vector replicas) const;
  void recentre();
  void repair_drift();

  const ModelData* model_;
  const AugmentedModel* augmented_;
  MeanUpdates updates_;
  Vector mean_;
  Vector deviations_;
  Vector direction_;
  // Multiplied by L', so that plain dot products are those under J'.
  Vector whitened_deviations_;
  Vector whitened_direction_;
  double size_at_last_check_ = 0;
};

}  // namespace dualfield::gaussian
