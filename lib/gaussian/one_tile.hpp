#pragma once

#include "gaussian/exact/exact_posterior.hpp"

namespace dualfield::gaussian {

/// The exact method, standing in for one that bounds where tiles cannot help. It analyses when
/// first asked. Calls run in the current Context.
class OneTile {
 public:
  OneTile(const GaussianModel& model, double tolerance, double variance_tolerance)
      : model_(model), tolerance_(tolerance), variance_tolerance_(variance_tolerance) {}

  /// Whether it is worth running just to name the true cause of another method's failure.
  [[nodiscard]] bool is_quick();
  /// Why it does not fit, if it does not.
  [[nodiscard]] std::optional<OutOfMemory> shortage();

  MeanResult solve_mean(const VectorView& potential);
  /// With bounds that allow for the error estimate, and the record of a single tile.
  GaussianResult estimate();
  /// The same for the entries of A x.
  GaussianResult estimate(const SparseMatrix& combinations);

 private:
  ExactPosterior& exact();
  void judge_gap(GaussianResult& result) const;

  GaussianModel model_;
  double tolerance_;
  double variance_tolerance_;
  std::optional<ExactPosterior> exact_;
  bool is_factored_ = false;
};

}  // namespace dualfield::gaussian
