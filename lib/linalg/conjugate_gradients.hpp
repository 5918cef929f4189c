#pragma once

#include <functional>
#include <vector>

#include "ranks/share.hpp"

namespace dualfield::linalg {

/// One step: d = (the preconditioned residual) + kept d, and then x += length d.
struct ConjugateGradientStep {
  double kept;
  double length;
  double direction_norm;
};

/// For conjugate_gradients().
struct ConjugateGradientOptions {
  Index most_steps = 0;
  /// Overwrites a residual with an approximation of A^-1 times it. Empty leaves it as it is.
  std::function<void(Vector&)> precondition{};
  /// Asked after each step, with the norm of the residual.
  std::function<bool(double)> is_done{};
  /// A direction d with d'Ad at most this times d'd shows that A is not definite, and ends the run.
  double least_curvature = 0;
  /// If given, it gets each step before is_done() is asked.
  std::vector<ConjugateGradientStep>* steps = nullptr;
  /// Of the matrix's nodes. The vectors hold the own ones, and is_done() must agree on all ranks.
  Share share{};
};

/// Adds to x what it takes to remove the residual b - Ax of a symmetric A, and keeps that residual
/// up to date. Returns the steps taken. Eigen's solver would not do: it neither stops at negative
/// curvature, nor gives the same bits on any number of threads.
///
/// The vectors may also interleave four or eight columns, which are then solved as one system.
Index conjugate_gradients(const SparseMatrix& matrix, Vector& residual, Vector& x,
                          const ConjugateGradientOptions& options);

}  // namespace dualfield::linalg
