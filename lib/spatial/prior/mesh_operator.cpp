#include "spatial/prior/mesh_operator.hpp"

#include <cmath>

namespace dualfield::spatial {

void MeshOperator::factor(const Terms& weights) {
  mesh_->matrix(stencil_, weights).swap(*matrix_);
  pin_.reset();
  if (weights[0] == 0) {
    const Extents size = mesh_->extents();
    const int middle = graph::Grid::of(size).node({size[0] / 2, size[1] / 2, size[2] / 2});
    double& diagonal = matrix_->coeffRef(middle, middle);
    pin_ = diagonal > 0 ? diagonal : 1;
    diagonal += *pin_;
  }
  const GaussianModel model =
      gaussian::ModelData{matrix_, Vector::Zero(matrix_->cols()), {}, mesh_->lattice()}.model();
  if (!posterior_) posterior_ = gaussian::analyse(model);
  posterior_->refactor(model);
}

double MeshOperator::log_determinant() const {
  return posterior_->exact()->log_determinant() - std::log(pin_.value_or(1));
}

// The pin adds a constant to the inverse, which the stiffness terms do not see.
Terms MeshOperator::log_determinant_gradient() const {
  return mesh_->traces(stencil_, posterior_->exact()->covariances());
}

Matrix MeshOperator::solve(Matrix columns) const {
  posterior_->solve(columns);
  if (pin_) {
    const Vector masses = mesh_->masses();
    for (auto column : columns.colwise()) column.array() -= masses.dot(column) / masses.sum();
  }
  return columns;
}

}  // namespace dualfield::spatial
