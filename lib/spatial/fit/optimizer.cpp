#include "spatial/fit/optimizer.hpp"

#include "dualfield/errors.hpp"
#include "linalg/dense/decompositions.hpp"

namespace dualfield::spatial {
namespace {

// The fit ends when Newton's step promises less log likelihood than this. That is a step of a
// seventh of a standard error.
constexpr double least_gain = 0.01;

constexpr double nearby_gain = 3;
constexpr int steps_per_round = 4;
constexpr double longest_step = 1.5;
constexpr double longest_trusted_step = 1;
constexpr double shortest_step = 1e-3;
constexpr double at_bound = 1e-6;

// The step d between `lower` and `upper` that minimizes g'd + d'Bd / 2. Coordinate descent finds
// the bounds that hold, and Newton's method moves the rest, until it meets another.
Vector bounded_step(const Matrix& curvature, const Vector& gradient, const Vector& lower,
                    const Vector& upper) {
  Vector step = Vector::Zero(gradient.size());
  const auto slope = [&](int i) { return gradient[i] + curvature.col(i).dot(step); };
  for (Index pass = 0; pass < 4 * step.size(); ++pass) {
    std::vector<int> inside;
    for (int i = 0; i < step.size(); ++i) {
      step[i] = std::clamp(step[i] - slope(i) / curvature(i, i), lower[i], upper[i]);
      if (lower[i] < step[i] && step[i] < upper[i]) inside.push_back(i);
    }
    Vector descent(count_of(inside));
    for (int k = 0; k < descent.size(); ++k) descent[k] = -slope(inside[k]);
    const auto newton = linalg::solve_if_definite(curvature(inside, inside), descent);
    if (!newton) continue;
    double length = 1;
    for (int k = 0; k < descent.size(); ++k) {
      const double room = ((*newton)[k] > 0 ? upper : lower)[inside[k]] - step[inside[k]];
      length = std::min(length, std::abs(room / (*newton)[k]));
    }
    step(inside) += length * *newton;
  }
  return step;
}

// The BFGS update for a step s that changed the gradient by y. Powell's damping moves y towards Bs
// until s'y is a fifth of s'Bs, which keeps B definite.
void update_curvature(Matrix& curvature, const Vector& step, Vector change) {
  const Vector expected = curvature * step;
  const double along = step.dot(expected);
  if (const double found = step.dot(change); found < 0.2 * along) {
    change = expected + 0.8 * along / (along - found) * (change - expected);
  }
  for (Index j = 0; j < step.size(); ++j) {
    curvature.col(j) += change[j] / step.dot(change) * change - expected[j] / along * expected;
  }
}

class Minimizer {
 public:
  Minimizer(const Objective& objective, const Plan& plan, const FillOptions& options)
      : objective_(&objective),
        plan_(&plan),
        options_(&options),
        best_point_(plan.start),
        best_(objective(plan.start, HUGE_VAL)) {
    report();
  }

  Optimum run() && {
    while (!finished() && reach_ >= shortest_step) {
      const double before = best_.value;
      try {
        run_round();
      } catch (const NotPositiveDefinite&) {
        ++evaluations_;
      }
      reach_ =
          best_.value < before - least_gain / 100 ? std::min(2 * reach_, longest_step) : reach_ / 8;
    }
    // Where even tiny steps gain nothing, rounding hides what is left.
    const Parameters last = last_step();
    // An unseen step may be a quarter off.
    const Vector doubts = Vector((last - best_point_)(plan_->free) / 4).cwiseAbs2();
    return {last, covariance() + Matrix(doubts.asDiagonal()), best_.value, evaluations_,
            is_optimal() || (!finished() && promised_gain() < 1)};
  }

 private:
  [[nodiscard]] bool is_optimal() const { return promised_gain() < least_gain || trusts_step(); }

  // A long step leaves the region in which the likelihood is about quadratic.
  [[nodiscard]] bool trusts_step() const {
    return promised_gain() < plan_->trusted_gain &&
           !(gain_within(longest_step) >
             gain_within(longest_trusted_step) + plan_->trusted_gain / 20);
  }

  [[nodiscard]] Parameters last_step() const {
    Parameters point = best_point_;
    if (!trusts_step()) return point;
    const std::vector<int> indices = movable();
    const auto step = linalg::solve_if_definite(curvature(indices, longest_trusted_step),
                                                best_.gradient(indices));
    for (int index = 0; step && index < step->size(); ++index)
      point[plan_->free[indices[index]]] -= (*step)[index];
    return point.cwiseMax(plan_->lower).cwiseMin(plan_->upper);
  }
  [[nodiscard]] bool finished() const { return stopped_ || is_optimal(); }

  void report() {
    ++evaluations_;
    const auto& watch = options_->on_iteration;
    stopped_ = (watch && watch({evaluations_, -best_.value}) == Control::stop) ||
               evaluations_ >= options_->max_iterations;
  }

  // Positions among the free slots of those that the gradient does not press against a bound.
  [[nodiscard]] std::vector<int> movable() const {
    std::vector<int> indices;
    for (int index = 0; index < count_of(plan_->free); ++index) {
      const int slot = plan_->free[index];
      const double room = best_.gradient[index] > 0 ? best_point_[slot] - plan_->lower[slot]
                                                    : plan_->upper[slot] - best_point_[slot];
      if (room > at_bound) indices.push_back(index);
    }
    return indices;
  }

  // The information, with as much added to its diagonal as keeps Newton's step within reach.
  [[nodiscard]] Matrix curvature(const std::vector<int>& indices, double reach) const {
    Matrix damped = best_.information(indices, indices);
    const Vector diagonal = damped.diagonal();
    const Vector gradient = best_.gradient(indices);
    Vector damping = Vector::Constant(gradient.size(), 1e-4);
    for (int attempt = 0;; ++attempt) {
      damped.diagonal() = diagonal + damping;
      const Vector step = linalg::solve_if_definite(damped, gradient)
                              .value_or(Vector::Constant(gradient.size(), HUGE_VAL));
      if (attempt == 500 || (step.array().abs() <= reach).all()) return damped;
      damping = (step.array().abs() > reach).select(1.3 * damping, damping);
    }
  }

  [[nodiscard]] double promised_gain() const { return gain_within(longest_step); }
  [[nodiscard]] double gain_within(double reach) const {
    const std::vector<int> indices = movable();
    const Vector gradient = best_.gradient(indices);
    if (indices.empty()) return 0;
    const auto step = linalg::solve_if_definite(curvature(indices, reach), gradient);
    return step ? gradient.dot(*step) / 2 : HUGE_VAL;
  }

  [[nodiscard]] Matrix covariance() const {
    const auto eigen = linalg::eigenpairs_of(best_.information);
    if (!eigen) return Matrix::Constant(best_.gradient.size(), best_.gradient.size(), NAN);
    const Matrix scaled = eigen->vectors * eigen->values.cwiseMax(1e-8).cwiseInverse().asDiagonal();
    return scaled.lazyProduct(eigen->vectors.transpose());
  }

  // Evaluates a point, and keeps it if it is the best so far.
  double try_point(const Parameters& point) {
    Evaluation found = (*objective_)(point, best_.value);
    const double value = found.value;
    if (value < best_.value && found.information.allFinite() && found.gradient.allFinite()) {
      best_ = std::move(found);
      best_point_ = point;
    }
    report();
    return value;
  }

  // Steps stay within the plan's bounds, and within a box around the round's start.
  void run_round() {
    const std::vector<int> indices = movable();
    std::vector<int> slots = indices;
    for (int& slot : slots) slot = plan_->free[slot];
    const Parameters lower = plan_->lower.array().max(best_point_.array() - 2 * reach_);
    const Parameters upper = plan_->upper.array().min(best_point_.array() + 2 * reach_);
    Matrix estimate = curvature(indices, reach_);
    for (int steps = 0;;) {
      const Parameters from = best_point_;
      const double value = best_.value;
      const Vector gradient = best_.gradient(indices);
      Vector step = bounded_step(estimate, gradient, (lower - from)(slots), (upper - from)(slots));
      // Until it gains a tenth of what its slope promises, a step shrinks to a parabola's minimum.
      for (bool accepted = false; !accepted;) {
        const double slope = gradient.dot(step);
        if (!(slope < 0)) return;
        Parameters point = from;
        point(slots) += step;
        point = point.cwiseMax(lower).cwiseMin(upper);
        const double change = try_point(point) - value;
        const bool is_best = best_point_ == point;
        // Far from the optimum, fresh information is worth more than what BFGS has learnt.
        if (++steps == steps_per_round || finished() || (is_best && promised_gain() > nearby_gain))
          return;
        accepted = change <= slope / 10;
        if (accepted && !is_best) return;
        if (!accepted) step *= std::max(0.1, slope / (2 * (slope - change)));
      }
      update_curvature(estimate, step, best_.gradient(indices) - gradient);
    }
  }

  const Objective* objective_;
  const Plan* plan_;
  const FillOptions* options_;
  Parameters best_point_;
  Evaluation best_;
  int evaluations_ = 0;
  bool stopped_ = false;
  double reach_ = longest_step;
};

}  // namespace

Optimum minimize(const Objective& objective, const Plan& plan, const FillOptions& options) {
  return Minimizer(objective, plan, options).run();
}

}  // namespace dualfield::spatial
