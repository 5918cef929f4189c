#pragma once

#include <optional>

#include "linalg/cholmod/sparse_cholesky.hpp"
#include "spatial/prior/mesh.hpp"

namespace dualfield::spatial {

/// F = c - div(H grad) on a mesh, factored on one analysis for any weights.
///
/// With c = 0, F leaves constants free. Its determinant is then that without one node, and solves
/// give the solution of mean zero.
class MeshOperator {
 public:
  MeshOperator(const Mesh& mesh, Stencil stencil, int threads);

  /// Throws NotPositiveDefinite.
  void factor(const Terms& weights);

  [[nodiscard]] Stencil stencil() const { return stencil_; }
  [[nodiscard]] double log_determinant() const;
  [[nodiscard]] Terms log_determinant_gradient() const;
  [[nodiscard]] Matrix solve(Matrix columns) const;

 private:
  const Mesh* mesh_;
  Stencil stencil_;
  int threads_;
  SparseMatrix matrix_;
  linalg::SparseCholesky cholesky_;
  std::optional<double> pin_;  // What the middle node's diagonal gained to make F definite.
};

}  // namespace dualfield::spatial
