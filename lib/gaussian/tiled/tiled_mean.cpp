#include "gaussian/tiled/tiled_mean.hpp"

#include <cmath>
#include <utility>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/sparse_products.hpp"

namespace dualfield::tiled {
namespace {

// A preconditioner that needs more steps than this is worth refining.
constexpr int patient_steps = 80;

}  // namespace

// Moves to the next level whose relaxed model is definite. If that does not fit in memory, the
// current one stays, and the shortage is returned.
std::optional<OutOfMemory> TiledMean::refine() {
  const Problem& problem = *problem_;
  if (!layout_) layout_ = problem.tiler->layout_for_mean();
  const auto set_level = [&](int level) { layout_->levels.assign(layout_->tiling.size(), level); };
  KnownOrders orders;
  while (true) {
    // The cause of trouble may be J itself, which the lower bound's model shows cheaply.
    if (level_ == 0 || level_ == layout_->exact_level) {
      set_level(level_);
      const ConfinedModel confined(*layout_);
      TiledFactor factor(confined, layout_->tiling, orders);
      if (auto cause = problem.shortage(factor, TiledFactor::Use::variances)) return cause;
      problem.factor_confined(confined, *layout_, factor);
    }
    if (level_ == layout_->exact_level) {
      throw NotPositiveDefinite(
          "J is not positive definite, or is too ill-conditioned for tiles. The exact method "
          "(--method exact) tells which");
    }
    set_level(level_ + 1);
    const RelaxedModel relaxed = problem.relaxed(*layout_);
    auto finer = std::make_unique<TiledFactor>(relaxed, layout_->tiling, orders);
    if (auto cause = problem.shortage(*finer, TiledFactor::Use::solving)) return cause;
    // Should this throw, the next call starts from the coarsest level again.
    const int level = std::exchange(level_, -1) + 1;
    factor_.reset();
    const bool definite = !finer->factor(TiledFactor::Use::solving);
    level_ = level;
    if (!definite) continue;
    factor_ = std::move(finer);
    can_refine_ = level_ < layout_->exact_level;
    return {};
  }
}

MeanResult TiledMean::solve(const VectorView& potential, double tolerance, int most_steps) {
  MeanResult result{Vector::Zero(potential.size()), 0, 0, true};
  const Share& share = problem_->share;
  const double norm = share.norm(potential.stableNorm());
  if (norm == 0) return result;
  // Solving for h scaled by a power of two keeps squares in range, and changes no digit.
  const double unit = std::ldexp(1.0, std::ilogb(norm));
  Vector residual = potential / unit;
  result.residual = 1;
  const Stage stage("solving for the mean");
  const auto refine_if_it_fits = [&] {
    const std::optional<OutOfMemory> shortage = refine();
    if (!factor_) throw OutOfMemory(*shortage);
    can_refine_ &= !shortage;
  };
  if (!factor_) refine_if_it_fits();
  while (result.residual > tolerance && result.iterations < most_steps &&
         (result.iterations == 0 || !share.must_finish())) {
    const int left = most_steps - result.iterations;
    const int allowed = can_refine_ ? std::min(left, patient_steps) : left;
    const double target = std::max(0.9 * tolerance, 1e-17) * norm / unit;
    const auto steps = static_cast<int>(linalg::conjugate_gradients(
        problem_->information, residual, result.mean,
        {.most_steps = allowed,
         .precondition =
             [&](Vector& x) {
               layout_->window.change(x, [&](Vector& here) { factor_->solve(here); });
             },
         .is_done = [&](double left_over) { return left_over <= target || share.must_finish(); },
         .share = share}));
    result.iterations += steps;
    residual = potential / unit - linalg::shared_product(problem_->information, result.mean, share);
    const double before = std::exchange(result.residual, share.norm(residual.norm()) * unit / norm);
    if (steps < allowed && !(result.residual < before / 2)) break;  // Rounding allows no better.
    // Another run as good as the last would finish, and is cheaper than a finer model.
    const bool slow = result.residual * (result.residual / before) > tolerance;
    if (steps >= patient_steps && can_refine_ && slow && !share.must_finish()) refine_if_it_fits();
  }
  result.mean *= unit;
  gaussian::check_no_overflow(result.mean, "the mean", share);
  result.converged = result.residual <= tolerance;
  return result;
}

}  // namespace dualfield::tiled
