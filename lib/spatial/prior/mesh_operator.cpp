#include "spatial/prior/mesh_operator.hpp"

#include <cmath>

#include "gaussian/model/factorization.hpp"

namespace dualfield::spatial {

MeshOperator::MeshOperator(const Mesh& mesh, Stencil stencil, int threads)
    : mesh_(&mesh),
      stencil_(stencil),
      threads_(threads),
      matrix_(mesh.matrix(stencil, Terms::Ones())),
      cholesky_(gaussian::analyse(matrix_, mesh.lattice(), threads)) {}

void MeshOperator::factor(const Terms& weights) {
  matrix_ = mesh_->matrix(stencil_, weights);
  pin_.reset();
  if (weights[0] == 0) {
    const Extents size = mesh_->extents();
    const int middle = (size[0] / 2 * size[1] + size[1] / 2) * size[2] + size[2] / 2;
    double& diagonal = matrix_.coeffRef(middle, middle);
    pin_ = diagonal > 0 ? diagonal : 1;
    diagonal += *pin_;
  }
  gaussian::factor_definite(cholesky_, matrix_, threads_);
}

double MeshOperator::log_determinant() const {
  return cholesky_.log_determinant() - std::log(pin_.value_or(1));
}

// The pin adds a constant to the inverse, which the stiffness terms do not see.
Terms MeshOperator::log_determinant_gradient() const {
  return mesh_->traces(stencil_, gaussian::covariances_from(cholesky_, matrix_, threads_));
}

Matrix MeshOperator::solve(Matrix columns) const {
  gaussian::solve_columns(cholesky_, columns, threads_);
  if (pin_) {
    const Vector masses = mesh_->masses();
    columns.rowwise() -= (masses.transpose() * columns / masses.sum()).eval();
  }
  return columns;
}

}  // namespace dualfield::spatial
