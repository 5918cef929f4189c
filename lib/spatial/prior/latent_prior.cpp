#include "spatial/prior/latent_prior.hpp"

#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"

namespace dualfield::spatial {
namespace {

// [I; -P'; -X'], where P' and X' have a column for each fine node.
SparseMatrix short_field_map(const SparseMatrix& coarse, const Matrix& regressors) {
  const auto fine = static_cast<int>(coarse.cols());
  const auto first_coefficient = static_cast<int>(fine + coarse.rows());
  return sum_by_columns(first_coefficient + regressors.cols(), fine, [&](int node, auto add) {
    add(node, 1);
    for_each_in_column(coarse, node, [&](int row, double value) { add(fine + row, -value); });
    for (int column = 0; column < regressors.cols(); ++column)
      add(first_coefficient + column, -regressors(node, column));
  });
}

SparseMatrix selection(Index unknowns, Index first, Index count) {
  return sum_by_columns(unknowns, count, [&](int column, auto add) { add(first + column, 1); });
}

std::vector<Stencil> stencils_of(const Structure& structure) {
  const Stencil stencil = structure.diagonal ? Stencil::diagonals : Stencil::axes;
  if (structure.prior == Prior::membrane) return {Stencil::point, stencil};
  if (structure.prior == Prior::tension) return {stencil, stencil};
  return {stencil};
}

}  // namespace

LatentPrior::LatentPrior(const Frame& frame, const Structure& structure,
                         const Regressors& regressors)
    : effect_count_(regressors.count() - (structure.prior == Prior::matern ? 0 : 1)) {
  const Mesh fine(frame, 1, structure.padded);
  const Mesh coarse(frame, long_spacing(frame.cells), structure.padded);
  const std::vector<Position> nodes = fine.positions();
  spread_ = structure.long_field ? coarse.interpolation(nodes) : SparseMatrix(0, fine.node_count());
  unknown_count_ = fine.node_count() + spread_.rows() + effect_count_;
  fields_.emplace_back(
      fine, short_field_map(spread_, regressors.at({nodes}).rightCols(effect_count_)),
      stencils_of(structure), [prior = structure.prior, frame](const Parameters& parameters) {
        return short_field_sides(prior, frame, parameters);
      });
  if (!structure.long_field) return;
  fields_.emplace_back(coarse, selection(unknown_count_, fine.node_count(), coarse.node_count()),
                       std::vector{Stencil::axes}, [frame](const Parameters& parameters) {
                         return long_field_sides(frame, parameters);
                       });
}

// z holds the covariates' grids, so a site's own values add their difference from those.
SparseMatrix LatentPrior::columns_at(const Sites& sites, const Regressors& regressors) const {
  SparseMatrix weights = mesh().interpolation(sites.positions);
  const Index covariates = sites.own_covariates.cols();
  if (covariates == 0) {
    weights.conservativeResize(unknown_count_, weights.cols());
    weights.makeCompressed();
    return weights;
  }
  const Matrix differences =
      regressors.at(sites).rightCols(covariates) -
      linalg::transposed_product(weights,
                                 regressors.at({mesh().positions()}).rightCols(covariates));
  return sum_by_columns(unknown_count_, sites.size(), [&](int site, auto add) {
    for_each_in_column(weights, site, add);
    for (Index column = 0; column < covariates; ++column)
      add(unknown_count_ - covariates + column, differences(site, column));
  });
}

SparseMatrix LatentPrior::information_pattern() const {
  if (fields_.size() == 1) return fields_.front().information_pattern();
  return linalg::pattern_of_sum(fields_.front().information_pattern(),
                                fields_.back().information_pattern());
}

void LatentPrior::add_information(const Parameters& parameters, SparseMatrix& information) {
  for (LatentField& field : fields_) field.add_information(parameters, information);
}

void LatentPrior::add_factors(gaussian::FactorRows& rows, Vector& diagonal) const {
  fields_.front().add_factors(rows, diagonal);
}

double LatentPrior::log_determinant() {
  double sum = 0;
  for (LatentField& field : fields_) sum += field.log_determinant();
  return sum;
}

double LatentPrior::energy(const Vector& x) const {
  double sum = 0;
  for (const LatentField& field : fields_) sum += field.energy(x);
  return sum;
}

LatentField::Derivatives LatentPrior::derivatives(const std::vector<int>& slots, const Vector& mean,
                                                  const SparseMatrix& covariances) const {
  LatentField::Derivatives sum = fields_.front().derivatives(slots, mean, covariances);
  if (fields_.size() == 1) return sum;
  const auto [gradient, images] = fields_.back().derivatives(slots, mean, covariances);
  sum.gradient += gradient;
  sum.images += linalg::transposed_product(spread_, images);
  return sum;
}

}  // namespace dualfield::spatial
