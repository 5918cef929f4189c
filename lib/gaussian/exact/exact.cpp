#include "dualfield/gaussian/exact.hpp"

#include "gaussian/exact/exact_posterior.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"

namespace dualfield {

struct ExactSolver::State {
  /// Calls a member of the posterior within the solver's limits.
  template <class Member, class... Arguments>
  auto call(Member member, const Arguments&... arguments) {
    const Context context = Context::of(options);
    return (posterior.*member)(arguments...);
  }

  ExactOptions options;
  gaussian::ExactPosterior posterior;
};

using gaussian::ExactPosterior;

ExactSolver::ExactSolver(const GaussianModel& model, const ExactOptions& options) {
  const Context context = Context::of(options);
  state_ = std::make_unique<State>(State{options, ExactPosterior(model, options)});
  refactor(model);
}

ExactSolver::~ExactSolver() = default;
ExactSolver::ExactSolver(ExactSolver&&) noexcept = default;
ExactSolver& ExactSolver::operator=(ExactSolver&&) noexcept = default;

void ExactSolver::refactor(const GaussianModel& model) {
  const Context context = Context::of(state_->options);
  state_->posterior.refactor(model);
}

Vector ExactSolver::mean() const { return state_->call(&ExactPosterior::mean); }
Vector ExactSolver::variances() const { return state_->call(&ExactPosterior::variances); }
double ExactSolver::log_determinant() const { return state_->posterior.log_determinant(); }
double ExactSolver::error_estimate() const { return state_->posterior.error_estimate(); }

Vector ExactSolver::solve(const VectorView& potential) const {
  return state_->call(&ExactPosterior::mean_for, potential);
}

Vector ExactSolver::variances_of(const SparseMatrix& combinations) const {
  return state_->call(&ExactPosterior::variances_of, combinations);
}

Matrix ExactSolver::samples(int count, std::uint64_t seed) const {
  check_not_negative(count, "the number of samples");
  Matrix draws = state_->call(&ExactPosterior::deviations, count, seed);
  draws.colwise() += mean();
  return draws;
}

detail::CompressedColumns ExactSolver::covariance_columns() const {
  return columns_of(state_->call(&ExactPosterior::covariances));
}

}  // namespace dualfield
