#include "spatial/fit/latent_model.hpp"

#include <cmath>
#include <numbers>

#include "dualfield/errors.hpp"
#include "gaussian/model/factorization.hpp"
#include "gaussian/model/model_data.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "linalg/sparse_products.hpp"
#include "support/memory.hpp"

namespace dualfield::spatial {
namespace {

// [I; -P'; -X'], where P' and X' have a column for each fine node.
SparseMatrix short_field_map(const SparseMatrix& coarse, const Matrix& regressors) {
  const auto fine = static_cast<int>(coarse.cols());
  const auto first_coefficient = static_cast<int>(fine + coarse.rows());
  SparseMatrix map(first_coefficient + regressors.cols(), fine);
  map.reserve(fine + coarse.nonZeros() + regressors.size());
  for (int node = 0; node < fine; ++node) {
    map.startVec(node);
    map.insertBack(node, node) = 1;
    for (SparseMatrix::InnerIterator entry(coarse, node); entry; ++entry) {
      map.insertBack(fine + entry.index(), node) = -entry.value();
    }
    for (int column = 0; column < regressors.cols(); ++column) {
      map.insertBack(first_coefficient + column, node) = -regressors(node, column);
    }
  }
  map.finalize();
  return map;
}

SparseMatrix selection(Index unknowns, Index first, Index count) {
  SparseMatrix identity(unknowns, unknowns);
  identity.setIdentity();
  return identity.middleCols(first, count);
}

std::vector<Stencil> stencils_of(const Structure& structure) {
  const Stencil stencil = structure.diagonal ? Stencil::diagonals : Stencil::axes;
  if (structure.prior == Prior::membrane) return {Stencil::point, stencil};
  if (structure.prior == Prior::tension) return {stencil, stencil};
  return {stencil};
}

}  // namespace

// Fitted to measured peaks. A node's share of the factor grows as log(side) in a plane, and as the
// side in a volume.
double LatentModel::bytes(const Extents& cells, const Structure& structure) {
  const Mesh mesh = Mesh::of_cells(cells, structure.padded);
  Extents sides = mesh.extents();
  std::ranges::sort(sides);
  double factor = 300 * std::log2(sides[1]);
  if (sides[0] > 1)
    factor += (structure.diagonal ? 650 : 400) * std::sqrt(1.0 * sides[0] * sides[1]);
  return 1.0 * sides[0] * sides[1] * sides[2] * (structure.long_field ? 1.4 : 1) * (2400 + factor);
}

LatentModel::LatentModel(const Survey& survey, const Structure& structure, double scale,
                         int threads, double memory_limit)
    : cells_(survey.frame.cells),
      scale_(scale),
      threads_(threads),
      regressors_(survey, structure.linear_trend),
      coefficient_count_(regressors_.count() - (structure.prior == Prior::matern ? 0 : 1)),
      values_((survey.values - regressors_.at(survey.positions) * regressors_.coefficients()) /
              scale),
      error_variances_(survey.error_variances / scale / scale) {
  check_fits("the exact method", bytes(cells_, structure), memory_limit);
  add_fields(survey, structure);
  information_ = linalg::product_pattern(observed_, observed_.transpose());
  for (const LatentField& field : fields_) information_ += field.information_pattern();
  const std::vector<int> order = elimination_order();
  cholesky_ = std::make_unique<linalg::SparseCholesky>(gaussian::pattern_of(information_),
                                                       linalg::GivenOrder(order));
  const std::string shortage = gaussian::factor_shortage(cholesky(), threads, memory_limit);
  if (!shortage.empty()) throw OutOfMemory(shortage);
}

void LatentModel::add_fields(const Survey& survey, const Structure& structure) {
  const Mesh fine = Mesh::of_cells(cells_, structure.padded);
  const Mesh coarse = Mesh::coarse(cells_, long_spacing(cells_), structure.padded);
  const std::vector<Position> nodes = fine.positions();
  const SparseMatrix spread =
      structure.long_field ? coarse.interpolation(nodes) : SparseMatrix(0, fine.node_count());
  const Index unknowns = fine.node_count() + spread.rows() + coefficient_count_;
  fields_.emplace_back(
      fine, short_field_map(spread, regressors_.at(nodes).rightCols(coefficient_count_)),
      stencils_of(structure),
      [prior = structure.prior, frame = survey.frame](const Parameters& parameters) {
        return short_field_sides(prior, frame, parameters);
      },
      threads_);
  observed_ = fine.interpolation(survey.positions);
  field_weights_.push_back(observed_);
  if (structure.long_field) {
    fields_.emplace_back(
        coarse, selection(unknowns, fine.node_count(), coarse.node_count()),
        std::vector{Stencil::axes},
        [frame = survey.frame](const Parameters& parameters) {
          return long_field_sides(frame, parameters);
        },
        threads_);
    field_weights_.emplace_back(spread * observed_);
  }
  observed_.conservativeResize(unknowns, observed_.cols());
  observed_.makeCompressed();
}

// The fine nodes are dissected. Those next to another unknown are connected, so the last of them
// lies in the separator above all the rest, and that unknown joins it there.
std::vector<int> LatentModel::elimination_order() const {
  const Mesh& mesh = fields_.front().mesh();
  const int fine = mesh.node_count();
  std::vector<int> order =
      graph::lattice_dissection_order(
          graph::Grid(mesh.lattice()),
          gaussian::adjacency_of(information_.topLeftCorner(fine, fine)), threads_)
          .value_or(first_indices(fine));
  std::vector<int> rank = inverse_permutation(order);
  for (int unknown = fine; unknown < information_.cols(); ++unknown) {
    int last = -1;
    for (SparseMatrix::InnerIterator entry(information_, unknown); entry && entry.index() < fine;
         ++entry) {
      last = std::max(last, rank[entry.index()]);
    }
    rank.push_back(last < 0 ? fine - 1 : last);
  }
  return IndexLists::grouped(rank, fine).items();
}

double LatentModel::degrees_of_freedom() const {
  return static_cast<double>(values_.size() - regressors_.count());
}

double LatentModel::move_to(const Parameters& parameters) {
  noise_variance_ = std::exp(2 * parameters[Slot::log_noise_sd]);
  precisions_ = (error_variances_.array() + noise_variance_).inverse();
  information_.coeffs().setZero();
  for (LatentField& field : fields_) field.add_information(parameters, information_);
  linalg::add_product(information_, observed_ * precisions_.asDiagonal(), observed_.transpose(),
                      threads_);
  gaussian::factor_definite(*cholesky_, information_, threads_);
  mean_ = gaussian::solve_for_mean(cholesky(), observed_ * precisions_.cwiseProduct(values_));

  // p(y) = p(y | x) p(x) / p(x | y), at the mean.
  misfit_ = (values_ - observed_.transpose() * mean_).cwiseAbs2().dot(precisions_);
  double twice = cholesky().log_determinant() - precisions_.array().log().sum() -
                 regressors_.log_determinant() +
                 degrees_of_freedom() * (std::log(2 * std::numbers::pi) + 2 * std::log(scale_));
  for (LatentField& field : fields_) {
    misfit_ += field.energy(mean_);
    twice -= field.log_determinant();
  }
  value_ = (twice + misfit_) / 2;
  return value_;
}

// With V the covariance of the data and P its inverse away from the trend, the information is
// w_i' P w_j / 2 for w_i = dV_i P y.
Evaluation LatentModel::evaluate(const std::vector<int>& slots) const {
  const SparseMatrix covariances = gaussian::covariances_from(cholesky(), information_, threads_);
  Evaluation result{value_, Vector::Zero(std::ssize(slots)), {}};
  Matrix working = Matrix::Zero(values_.size(), std::ssize(slots));
  for (int index = 0; index < count_of(fields_); ++index) {
    const auto [gradient, images] = fields_[index].derivatives(slots, mean_, covariances);
    result.gradient += gradient;
    working += field_weights_[index].transpose() * images;
  }
  if (const auto noise = std::ranges::find(slots, Slot::log_noise_sd); noise != slots.end()) {
    SparseMatrix spread = observed_.transpose();
    linalg::sample_product(spread, observed_, covariances, threads_);
    const Eigen::ArrayXd variances =
        spread.cwiseProduct(SparseMatrix(observed_.transpose())) * Vector::Ones(spread.cols());
    const Eigen::ArrayXd residuals = values_ - observed_.transpose() * mean_;
    const Eigen::ArrayXd shares = noise_variance_ * precisions_;
    result.gradient[noise - slots.begin()] =
        (shares * (1 - precisions_.array() * (variances + residuals.square()))).sum();
    working.col(noise - slots.begin()) = 2 * shares * residuals;
  }
  const Matrix weighted = precisions_.asDiagonal() * working;
  Matrix fitted = observed_ * weighted;
  gaussian::solve_columns(cholesky(), fitted, threads_);
  const Matrix information = weighted.transpose() * (working - observed_.transpose() * fitted);
  result.information = (information + information.transpose()) / 4;
  return result;
}

Posterior LatentModel::posterior(int samples, std::uint64_t seed) const {
  const std::vector<Position> centres = Mesh::of_cells(cells_, false).positions();
  const SparseMatrix weights = fields_.front().mesh().interpolation(centres);
  const std::vector<int> nodes(weights.innerIndexPtr(),
                               weights.innerIndexPtr() + weights.nonZeros());
  const Vector variances = gaussian::variances_from(cholesky(), threads_);
  Posterior result{
      scale_ * mean_(nodes) + regressors_.at(centres) * regressors_.coefficients(),
      variances(nodes),
      scale_ * gaussian::draw_deviations(cholesky(), samples, seed, threads_)(nodes, Eigen::all),
      scale_ * mean_.tail(coefficient_count_) + regressors_.coefficients().tail(coefficient_count_),
      variances.tail(coefficient_count_)};
  result.samples.colwise() += result.mean;
  return result;
}

}  // namespace dualfield::spatial
