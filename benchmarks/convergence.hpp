#pragma once

#include <string>
#include <vector>

#include "dualfield/gaussian/baselines.hpp"

namespace dualfield::benchmarks {

/// A model with its exact answers.
struct Problem {
  explicit Problem(const GaussianModel& prior);

  /// |mean - exact| / |exact|
  [[nodiscard]] double error_of(const Vector& estimate) const;

  GaussianModel model;
  Vector mean;
  Vector variances;
};

/// A run ends at the first of these.
struct Goal {
  double error = 0;
  int iterations = 1'000'000;
  double seconds = 1e9;
  bool with_variances = false;  ///< Whether to record them at every iteration.
};

struct Trace {
  std::vector<double> errors;  ///< Of the mean, after each iteration.
  std::vector<Vector> variances;
  double seconds = 0;  ///< Set-up and iterations, without the measuring of errors.
  bool diverged = false;

  /// The first iteration that is within `error`, or "over N".
  [[nodiscard]] std::string iterations_to(double error) const;

  /// iteration, error of the mean, and distance of the variances from their last value. Long runs
  /// are thinned.
  void write(const std::string& path) const;
};

Trace trace_relaxation(const Problem& problem, const RelaxationOptions& options, const Goal& goal);
Trace trace_gauss_seidel(const Problem& problem, const DecompositionOptions& blocks,
                         const Goal& goal);
Trace trace_belief_propagation(const Problem& problem, const Goal& goal);

}  // namespace dualfield::benchmarks
