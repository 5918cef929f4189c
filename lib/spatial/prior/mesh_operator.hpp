#pragma once

#include <optional>

#include "gaussian/analyse.hpp"
#include "spatial/prior/mesh.hpp"

namespace dualfield::spatial {

/// F = c - div(H grad) on a mesh, factored on one analysis for any weights.
///
/// With c = 0, F leaves constants free. Its determinant is then that without one node, and solves
/// give the solution of mean zero.
class MeshOperator {
 public:
  MeshOperator(const Mesh& mesh, Stencil stencil) : mesh_(&mesh), stencil_(stencil) {}

  /// Throws NotPositiveDefinite.
  void factor(const Terms& weights);

  [[nodiscard]] Stencil stencil() const { return stencil_; }
  [[nodiscard]] double log_determinant() const;
  [[nodiscard]] Terms log_determinant_gradient() const;
  [[nodiscard]] Matrix solve(Matrix columns) const;

 private:
  const Mesh* mesh_;
  Stencil stencil_;
  std::unique_ptr<gaussian::Posterior> posterior_;  // With F for its J. Analysed on first use.
  std::shared_ptr<SparseMatrix> matrix_ = std::make_shared<SparseMatrix>();
  std::optional<double> pin_;  // What the middle node's diagonal gained to make F definite.
};

}  // namespace dualfield::spatial
