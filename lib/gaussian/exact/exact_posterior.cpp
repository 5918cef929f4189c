#include "gaussian/exact/exact_posterior.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/exact/combinations.hpp"
#include "gaussian/model/definiteness.hpp"
#include "gaussian/model/input_checks.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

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

ExactPosterior::ExactPosterior(const GaussianModel& model)
    : model_(model),
      matrix_(ModelData::of(model).information),
      cholesky_(*matrix_, model.lattice()),
      shortage_(memory_shortage("the exact method", cholesky_.bytes())) {}

void ExactPosterior::refactor(const GaussianModel& model) {
  if (!shortage_.empty()) throw OutOfMemory(shortage_);
  const ModelData& data = ModelData::of(model);
  std::shared_ptr<SparseMatrix> aligned;
  if (data.information != matrix_ || data.constraints) {
    matrix_ = aligned = to_shared(on_pattern(*data.information, *matrix_));
  }
  has_factor_ = false;
  conditioning_.reset();
  if (data.constraints) {
    conditioning_.emplace(data.constraints, *aligned, cholesky_);
  } else {
    factor_definite(cholesky_, *matrix_);
  }
  model_ = model;
  has_factor_ = true;
}

const linalg::SparseCholesky& ExactPosterior::factored() const {
  if (!has_factor_) throw Error("the last refactor failed, so the solver holds no factor");
  return cholesky_;
}

void ExactPosterior::to_means(Eigen::Ref<Matrix> potentials) const {
  factored().solve(potentials);
  for (auto mean : potentials.colwise()) {
    if (conditioning_) conditioning_->correct_mean(mean);
    check_no_overflow(mean, "the mean");
  }
}

bool ExactPosterior::solve(Eigen::Ref<Matrix> potentials) {
  to_means(potentials);
  return true;
}

Vector ExactPosterior::mean_for(const VectorView& potential) const {
  check_per_node(potential, model_.node_count(), "h");
  Vector mean = potential;
  to_means(mean);
  return mean;
}

Vector ExactPosterior::variances() const {
  Vector variances = factored().inverse_diagonal();
  check_no_overflow(variances, "the variance");
  if (conditioning_) conditioning_->correct_variances(variances);
  return variances;
}

Vector ExactPosterior::variances_of(const SparseMatrix& combinations) const {
  check_node_columns(combinations, model_.node_count(), "the combinations");
  const SparseMatrix columns = combinations.transpose();
  Vector variances = combination_variances(columns, *matrix_, factored(), model_.lattice());
  if (conditioning_) conditioning_->correct_combinations(columns, variances);
  if (!variances.allFinite())
    throw InvalidInput("the variance of a combination overflows double precision");
  return variances.cwiseMax(0);
}

SparseMatrix ExactPosterior::covariances() const {
  SparseMatrix covariances = factored().inverse_on(*matrix_);
  if (conditioning_) conditioning_->correct_covariances(covariances);
  check_finite(covariances, "the covariance");
  return covariances;
}

Matrix ExactPosterior::deviations(int count, std::uint64_t seed) const {
  check_fits("drawing the samples", 8.0 * count * static_cast<double>(model_.node_count()));
  Matrix draws = factored().draw(count, seed);
  // The draws took the streams from 0 upwards.
  RandomStream random = random_stream(seed, ~std::uint64_t{0});
  for (int draw = 0; conditioning_ && draw < count; ++draw)
    conditioning_->correct_deviation(draws.col(draw), random);

  return draws;
}

double ExactPosterior::log_determinant() const {
  return factored().log_determinant() +
         (conditioning_ ? conditioning_->log_determinant_change() : 0);
}

GaussianResult ExactPosterior::estimate() {
  GaussianResult result;
  result.method = GaussianMethod::exact;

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

GaussianResult estimate_exactly(ExactPosterior& posterior, const GaussianModel& model,
                                std::string reason) {
  posterior.refactor(model);
  GaussianResult result = posterior.estimate();
  result.reason = std::move(reason);
  return result;
}

}  // namespace dualfield::gaussian
