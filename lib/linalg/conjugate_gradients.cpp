#include "linalg/conjugate_gradients.hpp"

#include <cmath>
#include <utility>

#include "linalg/sparse_products.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {

// The loops are bound by memory, so each does all that it can in one pass.
Index conjugate_gradients(const SparseMatrix& matrix, Vector& residual, Vector& x,
                          const ConjugateGradientOptions& options) {
  const auto sum = [&](auto term) {
    return parallel_sum(residual.size(), [&](Index first, Index last) {
      double total = 0;
      for (Index i = first; i < last; ++i) total += term(i);
      return total;
    });
  };
  Vector direction = Vector::Zero(residual.size());
  Vector work = residual;
  double energy = 1;
  for (Index step = 1; step <= options.most_steps; ++step) {
    if (options.precondition) options.precondition(work);
    const double previous =
        std::exchange(energy, sum([&](Index i) { return work[i] * residual[i]; }));
    const double kept = step == 1 ? 0 : energy / previous;
    const double squared_length = sum([&](Index i) {
      direction[i] = work[i] + kept * direction[i];
      return direction[i] * direction[i];
    });
    const double curvature = sum([&](Index i) {
      work[i] = column_dot(matrix, i, direction);
      return work[i] * direction[i];
    });
    const double length = energy / curvature;
    const bool flat =
        options.least_curvature > 0 && curvature <= options.least_curvature * squared_length;
    if (flat || !(length > 0 && std::isfinite(length))) return step;
    const double squared_norm = sum([&](Index i) {
      x[i] += length * direction[i];
      const double left = residual[i] - length * work[i];
      work[i] = residual[i] = left;
      return left * left;
    });
    if (options.is_done(std::sqrt(squared_norm))) return step;
  }
  return options.most_steps;
}

}  // namespace dualfield::linalg
