#include "spatial/prior/latent_field.hpp"

#include <cmath>

#include "linalg/sparse_products.hpp"
#include "support/context.hpp"

namespace dualfield::spatial {

LatentField::LatentField(Mesh mesh, SparseMatrix map, const std::vector<Stencil>& stencils,
                         Weights weights)
    : mesh_(std::move(mesh)),
      weights_(std::move(weights)),

      masses_(mesh_.masses()) {
  map_.swap(map);
  sides_.reserve(stencils.size());
  for (const Stencil stencil : stencils) {
    sides_.push_back({MeshOperator(mesh_, stencil), {}, {}});
    Side& side = sides_.back();
    linalg::product_pattern(map_, mesh_.matrix(stencil, Terms::Ones())).swap(side.columns);
  }
}

SparseMatrix LatentField::information_pattern() const {
  return linalg::product_pattern(sides_.front().columns, sides_.back().columns.transpose());
}

void LatentField::add_information(const Parameters& parameters, SparseMatrix& information) {
  parameters_ = parameters;
  const Sides weights = weights_(parameters);
  const Vector scales = masses_.array().rsqrt();
  for (int index = 0; index < count_of(sides_); ++index) {
    Side& side = sides_[index];
    side.scaled =
        linalg::scaled_columns(mesh_.matrix(side.factor.stencil(), weights[index]), scales);
    side.columns.coeffs().setZero();
    linalg::add_product(side.columns, map_, side.scaled);
  }
  linalg::add_product(information, sides_.front().columns, sides_.back().columns.transpose());
}

// One side is a factor as it stands. Two are (c + r L) L, which is r L^2 and c times the squared
// differences along edges.
void LatentField::add_factors(gaussian::FactorRows& rows, Vector& diagonal) const {
  const Sides sides = weights_(parameters_);
  const SparseMatrix& matrix = sides_.back().scaled;
  if (sides.size() == 1) return gaussian::add_factors(matrix, rows, diagonal);
  const double bending = sides.front().segment<3>(1).sum() / sides.back().segment<3>(1).sum();
  if (bending > 0) {
    gaussian::add_factors(
        linalg::scaled_columns(matrix, Vector::Constant(matrix.cols(), std::sqrt(bending))), rows,
        diagonal);
  }
  for (int node = 0; node < matrix.cols(); ++node) {
    for (SparseMatrix::InnerIterator entry(matrix, node); entry && entry.index() < node; ++entry) {
      const double weight = std::sqrt(-sides.front()[0] * entry.value() * std::sqrt(masses_[node]));
      rows.add(std::array{entry.index(), node}, std::array{weight, -weight});
    }
  }
}

double LatentField::log_determinant() {
  const Sides weights = weights_(parameters_);
  for (int index = 0; index < count_of(sides_); ++index)
    sides_[index].factor.factor(weights[index]);
  double logarithm = sides_.front().factor.log_determinant() +
                     sides_.back().factor.log_determinant() - masses_.array().log().sum();
  // If F_2 leaves constants free, so does Q, and what F_1 C^-1 does to them must not count.
  if (weights.back()[0] == 0) {
    logarithm += weights.front()[0] == 0 ? std::log(masses_.sum()) : -std::log(weights.front()[0]);
  }
  return logarithm;
}

double LatentField::energy(const Vector& x) const {
  const Vector u = linalg::transposed_product(map_, x);
  const Vector left = linalg::transposed_product(sides_.front().scaled, u);
  return left.dot(linalg::transposed_product(sides_.back().scaled, u).col(0));
}

// The weights are cheap and smooth, so central differences give their derivatives to ten digits.
std::vector<Matrix> LatentField::jacobians(const std::vector<int>& slots) const {
  constexpr double step = 1e-5;
  std::vector<Matrix> slopes(sides_.size(), Matrix(Terms::RowsAtCompileTime, std::ssize(slots)));
  for (int column = 0; column < count_of(slots); ++column) {
    const Parameters move = step * Parameters::Unit(slots[column]);
    const Sides above = weights_(parameters_ + move);
    const Sides below = weights_(parameters_ - move);
    for (int side = 0; side < count_of(sides_); ++side) {
      slopes[side].col(column) = (above[side] - below[side]) / (2 * step);
    }
  }
  return slopes;
}

// The trace of M_t C^-1 F_other cov(u), for each term t of `side`.
Terms LatentField::expected_energies(const Side& side, const Side& other,
                                     const SparseMatrix& covariances) const {
  SparseMatrix with_unknowns = side.columns.transpose();
  linalg::sample_product(with_unknowns, other.columns, covariances);
  SparseMatrix with_nodes = side.scaled;
  linalg::sample_product(with_nodes, map_, with_unknowns.transpose());
  const Vector scales = masses_.array().rsqrt();
  return mesh_.traces(side.factor.stencil(), linalg::scaled_columns(with_nodes, scales));
}

// The gradient is (E[u' dQ u] - d log det Q) / 2, with dQ = dF_1 C^-1 F_2 + F_1 C^-1 dF_2.
LatentField::Derivatives LatentField::derivatives(const std::vector<int>& slots, const Vector& mean,
                                                  const SparseMatrix& covariances) const {
  const Sides weights = weights_(parameters_);
  const std::vector<Matrix> slopes = jacobians(slots);
  const Vector u = linalg::transposed_product(map_, mean);
  const auto bent_by = [&](const Side& side) -> Vector {  // C^-1 F u.
    return linalg::transposed_product(side.scaled, u).array() * masses_.array().rsqrt();
  };
  const int count = count_of(sides_);
  Derivatives result{Vector::Zero(std::ssize(slots)), {}};
  for (int index = 0; index < count; ++index) {
    const Side& side = sides_[index];
    const Side& other = sides_[count - 1 - index];
    Terms gradient = expected_energies(side, other, covariances) +
                     mesh_.apply_terms(side.factor.stencil(), u).transpose() * bent_by(other) -
                     side.factor.log_determinant_gradient();
    if (count == 2 && index == 0) gradient[0] += 1 / weights[0][0];
    result.gradient += slopes[index].transpose() * gradient / count;
  }
  const MeshOperator& first = sides_.front().factor;
  const MeshOperator& second = sides_.back().factor;
  const Matrix inner = first.solve(
      mesh_.apply_terms(first.stencil(), bent_by(sides_.back())).lazyProduct(slopes.front()));
  result.images = -second.solve(masses_.asDiagonal() * inner +
                                mesh_.apply_terms(second.stencil(), u).lazyProduct(slopes.back()));
  return result;
}

}  // namespace dualfield::spatial
