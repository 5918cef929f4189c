#include "gaussian/exact/exact_posterior.hpp"

#include "gaussian/exact/combinations.hpp"
#include "gaussian/model/factorization.hpp"
#include "gaussian/model/input_checks.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

ExactOptions resolved(const ExactOptions& options) {
  check_not_negative(options.memory_limit, "the memory limit");
  return {resolve_threads(options.threads), options.memory_limit};
}

// The values of `information` on the analysed pattern, with zeros where it has no entry.
SparseMatrix on_pattern(const SparseMatrix& information, const SparseMatrix& analysed) {
  if (information.cols() != analysed.cols()) {
    throw InvalidInput(text("the size of the new model is ", information.cols(),
                            " nodes, but the analysed one has ", analysed.cols()));
  }
  SparseMatrix aligned = analysed;
  aligned.coeffs().setZero();
  for (Index node = 0; node < information.cols(); ++node) {
    SparseMatrix::InnerIterator slot(aligned, node);
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      while (slot && slot.index() < entry.index()) ++slot;
      if (slot && slot.index() == entry.index()) {
        slot.valueRef() = entry.value();
      } else if (entry.value() != 0) {
        throw InvalidInput(text("the new J joins ", node_name(node), " to node ", entry.index(),
                                ", which is outside the analysed pattern"),
                           node);
      }
    }
  }
  return aligned;
}

}  // namespace

ExactPosterior::ExactPosterior(const GaussianModel& model, const ExactOptions& options)
    : model_(model),
      options_(resolved(options)),
      matrix_(ModelData::of(model).information),
      cholesky_(analyse(*matrix_, model.lattice(), options_.threads)),
      shortage_(factor_shortage(cholesky_, options_.threads, options_.memory_limit)) {}

void ExactPosterior::factor(const GaussianModel& model) {
  if (!shortage_.empty()) throw OutOfMemory(shortage_);
  const ModelData& data = ModelData::of(model);
  std::shared_ptr<SparseMatrix> aligned;
  if (data.information != matrix_ || data.constraints) {
    aligned = std::make_shared<SparseMatrix>();
    on_pattern(*data.information, *matrix_).swap(*aligned);
    matrix_ = aligned;
  }
  has_factor_ = false;
  conditioning_.reset();
  if (data.constraints) {
    conditioning_.emplace(data.constraints, *aligned, cholesky_, options_.threads,
                          options_.memory_limit);
  } else {
    factor_definite(cholesky_, *matrix_, options_.threads);
  }
  model_ = model;
  has_factor_ = true;
}

const linalg::SparseCholesky& ExactPosterior::factored() const {
  if (!has_factor_) throw Error("the last refactor failed, so the solver holds no factor");
  return cholesky_;
}

Vector ExactPosterior::solve(const VectorView& potential) const {
  check_per_node(potential, model_.node_count(), "h");
  Vector mean = solve_for_mean(factored(), potential);
  if (conditioning_) conditioning_->correct_mean(mean);
  check_no_overflow(mean, "the mean");
  return mean;
}

Vector ExactPosterior::variances() const {
  Vector variances = variances_from(factored(), options_.threads);
  if (conditioning_) conditioning_->correct_variances(variances);
  return variances;
}

Vector ExactPosterior::variances_of(const SparseMatrix& combinations) const {
  check_node_columns(combinations, model_.node_count(), "the combinations");
  const SparseMatrix columns = combinations.transpose();
  Vector variances =
      combination_variances(columns, *matrix_, factored(), model_.lattice(), options_);
  if (conditioning_) conditioning_->correct_combinations(columns, variances);
  if (!variances.allFinite())
    throw InvalidInput("the variance of a combination overflows double precision");
  return variances.cwiseMax(0);
}

SparseMatrix ExactPosterior::covariances() const {
  SparseMatrix covariances = covariances_from(factored(), *matrix_, options_.threads);
  if (conditioning_) conditioning_->correct_covariances(covariances);
  check_finite(covariances, "the covariance");
  return covariances;
}

Matrix ExactPosterior::samples(int count, std::uint64_t seed) const {
  check_not_negative(count, "the number of samples");
  check_fits("drawing the samples", 8.0 * count * static_cast<double>(model_.node_count()),
             options_.memory_limit);
  Matrix draws = draw_deviations(factored(), count, seed, options_.threads);
  // The deviations took the streams from 0 upwards.
  RandomStream random(seed, ~std::uint64_t{0});
  for (int draw = 0; conditioning_ && draw < count; ++draw)
    conditioning_->correct_deviation(draws.col(draw), random);
  draws.colwise() += mean();
  return draws;
}

double ExactPosterior::log_determinant() const {
  return factored().log_determinant() +
         (conditioning_ ? conditioning_->log_determinant_change() : 0);
}

GaussianResult ExactPosterior::run(std::string reason) {
  factor(model_);
  GaussianResult result;
  result.method = GaussianMethod::exact;
  result.reason = std::move(reason);
  result.mean = mean();
  const ModelData& data = ModelData::of(model_);
  Vector residual = residual_of(data, result.mean);
  if (conditioning_) conditioning_->project(residual);
  result.residual = relative_to_potential(data, residual);
  result.variance_lower = result.variance_upper = variances();
  result.variance_gap = 0;
  result.log_determinant = log_determinant();
  result.converged = true;
  return result;
}

}  // namespace dualfield::gaussian
