#include "dualfield/gaussian/exact.hpp"

#include "gaussian/exact/exact_posterior.hpp"
#include "support/compressed.hpp"

namespace dualfield {

struct ExactSolver::State : gaussian::ExactPosterior {
  using ExactPosterior::ExactPosterior;
};

ExactSolver::ExactSolver(const GaussianModel& model, const ExactOptions& options)
    : state_(std::make_unique<State>(model, options)) {
  state_->factor(model);
}

ExactSolver::~ExactSolver() = default;
ExactSolver::ExactSolver(ExactSolver&&) noexcept = default;
ExactSolver& ExactSolver::operator=(ExactSolver&&) noexcept = default;

void ExactSolver::refactor(const GaussianModel& model) { state_->factor(model); }
Vector ExactSolver::mean() const { return state_->mean(); }
Vector ExactSolver::solve(const VectorView& potential) const { return state_->solve(potential); }
Vector ExactSolver::variances() const { return state_->variances(); }
double ExactSolver::log_determinant() const { return state_->log_determinant(); }

Vector ExactSolver::variances_of(const SparseMatrix& combinations) const {
  return state_->variances_of(combinations);
}

Matrix ExactSolver::samples(int count, std::uint64_t seed) const {
  return state_->samples(count, seed);
}

detail::CompressedColumns ExactSolver::covariance_columns() const {
  return columns_of(state_->covariances());
}

}  // namespace dualfield
