#include "dualfield/gaussian/exact.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "gaussian/factorization.hpp"
#include "gaussian/input_checks.hpp"
#include "gaussian/model_data.hpp"
#include "linalg/selected_inverse.hpp"

#include "support/checks.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield {
namespace {

using gaussian::ModelData;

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

struct ExactSolver::State {
  GaussianModel analysed;
  Vector potential;
  int threads;
  linalg::SparseCholesky cholesky;
  bool factored = false;

  [[nodiscard]] const SparseMatrix& pattern() const { return *ModelData::of(analysed).information; }

  [[nodiscard]] const linalg::SparseCholesky& factor() const {
    if (!factored) throw Error("the last refactor failed, so the solver holds no factor");
    return cholesky;
  }
};

ExactSolver::ExactSolver(const GaussianModel& model, const ExactOptions& options) {
  check_not_negative(options.memory_limit, "the memory limit");
  const int threads = resolve_threads(options.threads);
  const SparseMatrix& information = *ModelData::of(model).information;
  state_ = std::make_unique<State>(State{model, model.potential(), threads,
                                         gaussian::analyse(information, model.lattice(), threads)});
  linalg::SparseCholesky& cholesky = state_->cholesky;
  gaussian::check_factor_fits(cholesky, threads, options.memory_limit);
  gaussian::factor_definite(cholesky, information, threads);
  state_->factored = true;
}

ExactSolver::~ExactSolver() = default;
ExactSolver::ExactSolver(ExactSolver&&) noexcept = default;
ExactSolver& ExactSolver::operator=(ExactSolver&&) noexcept = default;

void ExactSolver::refactor(const GaussianModel& model) {
  const SparseMatrix aligned = on_pattern(*ModelData::of(model).information, state_->pattern());
  state_->factored = false;
  gaussian::factor_definite(state_->cholesky, aligned, state_->threads);
  state_->potential = model.potential();
  state_->factored = true;
}

Vector ExactSolver::mean() const { return solve(state_->potential); }

Vector ExactSolver::solve(const VectorView& potential) const {
  gaussian::check_per_node(potential, state_->potential.size(), "h");
  return gaussian::solve_for_mean(state_->factor(), potential);
}

Vector ExactSolver::variances() const {
  return gaussian::variances_from(state_->factor(), state_->threads);
}

detail::CompressedColumns ExactSolver::covariance_columns() const {
  const linalg::Pattern pattern = gaussian::pattern_of(state_->pattern());
  detail::CompressedColumns covariances{pattern.size(),
                                        {pattern.starts.begin(), pattern.starts.end()},
                                        {pattern.rows.begin(), pattern.rows.end()},
                                        std::vector<double>(pattern.rows.size())};
  linalg::inverse_on_pattern(state_->factor().supernodes(), pattern, state_->threads,
                             covariances.values);
  if (!std::ranges::all_of(covariances.values, [](double value) { return std::isfinite(value); })) {
    gaussian::check_finite(detail::to_sparse(covariances), "the covariance");
  }
  return covariances;
}

double ExactSolver::log_determinant() const { return state_->factor().log_determinant(); }

}  // namespace dualfield
