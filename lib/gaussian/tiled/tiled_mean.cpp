#include "gaussian/tiled/tiled_mean.hpp"

#include <cmath>
#include <utility>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/tiled/models/relaxed_model.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// A preconditioner that needs more steps than this is worth refining.
constexpr int patient_steps = 80;

double row_product(const SparseMatrix& information, Index node, const Vector& x) {
  double sum = 0;
  for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
    sum += entry.value() * x[entry.index()];
  }
  return sum;
}

}  // namespace

// Moves to the next level whose relaxed model is definite. If that does not fit in memory, the
// current one stays.
void TiledMean::refine() {
  const Problem& problem = *problem_;
  if (!layout_) layout_ = problem.tiler->layout(0, {});
  const auto set_level = [&](int level) { layout_->levels.assign(layout_->tiling.size(), level); };
  while (true) {
    // The cause of trouble may be J itself, which the lower bound's model shows cheaply.
    if (level_ == 0 || level_ == layout_->exact_level) {
      const ConfinedModel confined(problem.information, *layout_, problem.threads);
      TiledFactor factor(confined, layout_->tiling, problem.threads);
      problem.factor_confined(confined, factor);
    }
    if (level_ == layout_->exact_level) {
      throw NotPositiveDefinite("J is not positive definite: it is singular to working precision");
    }
    set_level(level_ + 1);
    const RelaxedModel relaxed(problem.information, problem.source, *layout_, problem.threads);
    auto finer = std::make_unique<TiledFactor>(relaxed, layout_->tiling, problem.threads);
    problem.check_memory(finer->bytes(TiledFactor::Use::solving));
    ++level_;
    factor_.reset();
    if (finer->factor(TiledFactor::Use::solving)) continue;
    factor_ = std::move(finer);
    can_refine_ = level_ < layout_->exact_level;
    return;
  }
}

// Adds to the mean until the norm of the residual, as the recurrence has it, meets the target.
int TiledMean::iterate(Vector& residual, double target, int most_steps, const Deadline& deadline,
                       Vector& mean) const {
  const Index count = residual.size();
  const auto sum = [&](auto term) {
    return parallel_sum(count, problem_->threads, [&](Index first, Index last) {
      double total = 0;
      for (Index node = first; node < last; ++node) total += term(node);
      return total;
    });
  };
  Vector direction = Vector::Zero(count);
  Vector work = residual;
  double energy = 1;
  for (int step = 0; step < most_steps; ++step) {
    factor_->solve(work);
    const double previous =
        std::exchange(energy, sum([&](Index i) { return work[i] * residual[i]; }));
    parallel_ranges(count, problem_->threads, [&](Index first, Index last) {
      auto part = direction.segment(first, last - first);
      part = work.segment(first, last - first) + (step == 0 ? 0 : energy / previous) * part;
    });
    const double length = energy / sum([&](Index i) {
                            work[i] = row_product(problem_->information, i, direction);
                            return work[i] * direction[i];
                          });
    if (!(length > 0 && std::isfinite(length))) return step + 1;
    const double squared_norm = sum([&](Index i) {
      mean[i] += length * direction[i];
      const double left = residual[i] - length * work[i];
      work[i] = residual[i] = left;
      return left * left;
    });
    if (std::sqrt(squared_norm) <= target || deadline.passed()) return step + 1;
  }
  return most_steps;
}

MeanResult TiledMean::solve(const VectorView& potential, const Deadline& deadline) {
  const TiledOptions& options = problem_->options;
  MeanResult result{Vector::Zero(potential.size()), 0, 0, true};
  const double norm = potential.stableNorm();
  if (norm == 0) return result;
  // Solving for h scaled by a power of two keeps squares in range, and changes no digit.
  const double unit = std::ldexp(1.0, std::ilogb(norm));
  Vector residual = potential / unit;
  result.residual = 1;
  if (!factor_) refine();
  while (result.residual > options.tolerance && result.iterations < options.max_iterations &&
         (result.iterations == 0 || !deadline.passed())) {
    const int left = options.max_iterations - result.iterations;
    const int allowed = can_refine_ ? std::min(left, patient_steps) : left;
    const double target = std::max(0.9 * options.tolerance, 1e-17) * norm / unit;
    const int steps = iterate(residual, target, allowed, deadline, result.mean);
    result.iterations += steps;
    parallel_ranges(residual.size(), problem_->threads, [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        residual[node] =
            potential[node] / unit - row_product(problem_->information, node, result.mean);
      }
    });
    const double before = std::exchange(result.residual, residual.norm() * unit / norm);
    if (steps < allowed && !(result.residual < before / 2)) break;  // Rounding allows no better.
    // Another run as good as the last would finish, and is cheaper than a finer model.
    const bool slow = result.residual * (result.residual / before) > options.tolerance;
    if (steps < patient_steps || !can_refine_ || !slow || deadline.passed()) continue;
    try {
      refine();
    } catch (const OutOfMemory&) {
      if (!factor_) throw;
      can_refine_ = false;
    }
  }
  result.mean *= unit;
  gaussian::check_no_overflow(result.mean, "the mean");
  result.converged = result.residual <= options.tolerance;
  return result;
}

}  // namespace dualfield::tiled
