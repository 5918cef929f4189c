#include "spatial/fit/latent_model.hpp"

#include <algorithm>
#include <cmath>

#include "dualfield/errors.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"

namespace dualfield::spatial {

namespace {

// Fitted to measured peaks.
struct Footprint {
  Footprint(const Frame& frame, const Structure& structure) {
    Extents sides = Mesh(frame, 1, structure.padded).extents();
    std::ranges::sort(sides);
    const double nodes = 1.0 * sides[0] * sides[1] * sides[2] * (structure.long_field ? 1.4 : 1);
    // A node's share of a factor grows as log(side) in a plane, and as the side in a volume.
    double share = 300 * std::log2(sides[1]);
    if (sides[0] > 1)
      share += (structure.diagonal ? 650 : 400) * std::sqrt(1.0 * sides[0] * sides[1]);
    posterior = nodes * (0.75 * share + 600);
    least_posterior = nodes * (0.3 * share + 600);
    rest = nodes * ((sides[0] > 1 ? 0.17 : 0.25) * share + 1800);
  }

  double posterior;  // With all of its factor held.
  double least_posterior;
  double rest;  // The matrices of the prior and of the likelihood, and the prior's factors.
};

}  // namespace

double LatentModel::bytes(const Extents& cells, const Structure& structure) {
  const Footprint footprint({cells}, structure);
  return footprint.posterior + footprint.rest;
}

LatentModel::LatentModel(const Survey& survey, const Structure& structure, double scale,
                         const gaussian::MethodChoice& choice, double sample_bytes)
    : survey_(&survey), scale_(scale), regressors_(survey, structure.linear_trend) {
  if (choice.method == GaussianMethod::exact) {
    Footprint footprint(survey.frame, structure);
    footprint.rest += sample_bytes;
    check_fits(sample_bytes > 0 ? "the exact method with its samples" : "the exact method",
               footprint.rest + footprint.least_posterior);
    if (memory_shortage("a whole factor", footprint.rest + footprint.posterior))
      posterior_bytes_ = memory_budget() - footprint.rest;
  }
  const Stage stage("building the model");
  prior_ = std::make_unique<LatentPrior>(survey.frame, structure, regressors_);
  likelihood_ = std::make_unique<Likelihood>(survey, regressors_, scale, *prior_);
  information_ = to_shared(
      linalg::pattern_of_sum(prior_->information_pattern(), likelihood_->information_pattern()));

  point_columns_ = prior_->columns_at(survey.points, regressors_);
  // A point's variance takes the covariances among its nodes.
  if (choice.method == GaussianMethod::exact && survey.points.size() > 0)
    *information_ = linalg::pattern_of_sum(
        *information_, linalg::product_pattern(point_columns_, point_columns_.transpose()));
  posterior_ = gaussian::analyse(joint_model(Vector::Zero(information_->cols())), choice);
  if (posterior_bytes_ < HUGE_VAL)
    posterior_bytes_ = std::max(posterior_bytes_, posterior_->exact()->least_bytes());
}

GaussianModel LatentModel::joint_model(Vector potential,
                                       std::optional<gaussian::Split> factors) const {
  return gaussian::ModelData{information_, std::move(potential), std::move(factors),
                             prior_->mesh().lattice()}
      .model();
}

// Starting at the data keeps their large precisions out of h. There they would hide the error that
// an iteration leaves in the gaps.
GaussianModel LatentModel::assemble(const Parameters& parameters) {
  information_->coeffs().setZero();
  prior_->add_information(parameters, *information_);
  likelihood_->add_information(parameters, *information_);
  start_ = likelihood_->local_means();
  Vector potential = likelihood_->potential() - linalg::transposed_product(*information_, start_);
  if (posterior_->exact() != nullptr) return joint_model(std::move(potential));
  gaussian::FactorRows rows{{prior_->mesh().node_count(), {}}, {}};
  Vector diagonal = Vector::Zero(rows.graph.node_count);
  prior_->add_factors(rows, diagonal);
  likelihood_->add_factors(rows, diagonal);
  return joint_model(std::move(potential),
                     gaussian::Split::of(std::move(rows), std::move(diagonal)));
}

double LatentModel::degrees_of_freedom() const {
  return static_cast<double>(likelihood_->size() - regressors_.count());
}

// p(y) = p(y | x) p(x) / p(x | y), at the mean.
double LatentModel::move_to(const Parameters& parameters) {
  const GaussianModel model = assemble(parameters);
  const Context unlimited = within_memory(HUGE_VAL);  // The prior's factors are in the footprint.
  with_posterior([&] { posterior_->refactor(model); });
  mean_ = posterior_->exact()->mean() + start_;
  observed_variances_.resize(0);
  const Vector& precisions = likelihood_->precisions();
  misfit_ = likelihood_->residuals(mean_).cwiseAbs2().dot(precisions) + prior_->energy(mean_);
  const double log_determinants = posterior_->exact()->log_determinant() -
                                  precisions.array().log().sum() - regressors_.log_determinant() -
                                  prior_->log_determinant();
  return (log_determinants + misfit_) / 2 + likelihood_constant(degrees_of_freedom(), scale_);
}

SparseMatrix LatentModel::covariances() const {
  const Context unlimited = within_memory(HUGE_VAL);
  return with_posterior([&] { return posterior_->exact()->covariances(); });
}

// With V the covariance of the data and P its inverse away from the trend, the information is
// w_i' P w_j / 2 for w_i = dV_i P y. And P = N - N A J^-1 A'N.
void LatentModel::add_derivatives(const std::vector<int>& slots, Evaluation& sum) const {
  const Context unlimited = within_memory(HUGE_VAL);
  const SparseMatrix covariances = this->covariances();
  auto [gradient, images] = prior_->derivatives(slots, mean_, covariances);
  Matrix working = likelihood_->observe(images);
  if (const auto noise = std::ranges::find(slots, Slot::log_noise_sd); noise != slots.end()) {
    const Likelihood::NoiseDerivatives of_noise = likelihood_->derivatives(mean_, covariances);
    gradient[noise - slots.begin()] = of_noise.gradient;
    working.col(noise - slots.begin()) = of_noise.image;
  }
  Matrix fitted = likelihood_->pull(working);
  with_posterior([&] { posterior_->solve(fitted); });
  const Matrix left =
      likelihood_->precisions().asDiagonal() * (working - likelihood_->observe(fitted));
  const Matrix information = working.transpose().lazyProduct(left);
  sum.gradient += gradient;
  sum.information += (information + information.transpose()) / 4;
}

DataPrecision LatentModel::data_precision() const {
  const Vector& precisions = likelihood_->precisions();
  const Eigen::ArrayXd kept = 1 - precisions.array() * (observed_variances_.size() > 0
                                                            ? observed_variances_
                                                            : likelihood_->variances(covariances()))
                                                           .array();
  const auto column = [this, &precisions](Index observation) -> Vector {
    const Vector unit = Vector::Unit(precisions.size(), observation);
    Matrix fitted = likelihood_->pull(unit);
    with_posterior([&] { posterior_->solve(fitted); });
    return precisions.cwiseProduct(unit - likelihood_->observe(fitted));
  };
  constexpr double rounding = 1e-11;
  return {precisions.cwiseProduct(likelihood_->residuals(mean_)),
          (kept > rounding).select(precisions.array() * kept, 0), column};
}

// One selected inverse serves the cells, the points and the stations.
GaussianResult LatentModel::exact_estimate(Vector& point_variances) {
  if (survey_->indices.empty() && survey_->points.size() == 0)
    return with_posterior([&] { return posterior_->estimate(); });
  const SparseMatrix all = covariances();
  point_variances = linalg::quadratic_forms(point_columns_, all);
  observed_variances_ = likelihood_->variances(all);
  return with_posterior([&] { return posterior_->exact()->estimate_from(all); });
}

Maps LatentModel::maps_at(const Parameters& parameters, int samples, std::uint64_t seed) {
  const Mesh mesh = prior_->mesh();
  const int effects = prior_->effect_count();
  const gaussian::ExactQueries* const exact = posterior_->exact();
  Maps maps;
  if (exact != nullptr) {
    maps.log_likelihood = -move_to(parameters);

  } else {
    // Such a method is chosen when memory is short, so all else goes first.
    const GaussianModel model = assemble(parameters);
    prior_.reset();
    likelihood_.reset();
    information_.reset();
    posterior_->refactor(model);
  }
  Vector point_variances;
  const GaussianResult result =
      exact == nullptr ? posterior_->estimate() : exact_estimate(point_variances);
  const Vector mean = scale_ * (start_ + result.mean);
  const Vector sd = scale_ * result.variance_upper.cwiseSqrt();

  const Sites centres{survey_->wants_maps ? Mesh::of_cells(survey_->frame.cells, false).positions()
                                          : std::vector<Position>()};
  const SparseMatrix at_centres = mesh.interpolation(centres.positions);
  maps.mean.resize(centres.size() + survey_->points.size());
  maps.mean << linalg::transposed_product(at_centres, mean) + regressors_.trend_at(centres),
      linalg::transposed_product(point_columns_, mean) + regressors_.trend_at(survey_->points);
  // The sd of a sum is at most the sum of the sds.
  Vector point_sd = linalg::transposed_product(point_columns_.cwiseAbs(), sd);
  if (point_variances.size() > 0) point_sd = scale_ * point_variances.cwiseMax(0).cwiseSqrt();
  maps.sd.resize(maps.mean.size());
  maps.sd << linalg::transposed_product(at_centres, sd), point_sd;
  const Context with_samples =
      within_memory(posterior_bytes_ + 12.0 * samples * static_cast<double>(mean.size()));
  maps.deviations = linalg::transposed_product(
      at_centres, samples > 0 ? exact->deviations(samples, seed) : Matrix(mean.size(), 0));
  maps.deviations *= scale_;
  maps.effects = mean.tail(effects) + regressors_.coefficients().tail(effects);
  maps.effect_sd = sd.tail(effects);
  maps.variance_gap = result.variance_gap;
  maps.failure_probability = result.failure_probability;
  maps.error_estimate = result.error_estimate;
  maps.shortfall = result.converged || !result.shortfall.empty()
                       ? result.shortfall
                       : "the mean and the trend's share of the sd did not converge";
  return maps;
}

}  // namespace dualfield::spatial
