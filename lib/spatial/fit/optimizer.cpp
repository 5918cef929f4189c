#include "spatial/fit/optimizer.hpp"

#include <nlopt.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <exception>
#include <memory>

#include "dualfield/errors.hpp"

namespace dualfield::spatial {
namespace {

// The fit ends when Newton's step promises less log likelihood than this. That is a step of a
// seventh of a standard error.
constexpr double least_gain = 0.01;

constexpr double nearby_gain = 3;
constexpr int steps_per_round = 4;
constexpr double longest_step = 1.5;
constexpr double shortest_step = 1e-3;
constexpr double at_bound = 1e-6;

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
      run_round();
      if (failure_) std::rethrow_exception(failure_);
      reach_ =
          best_.value < before - least_gain / 100 ? std::min(2 * reach_, longest_step) : reach_ / 8;
    }
    // Where even tiny steps gain nothing, rounding hides what is left.
    return {best_point_, covariance(), evaluations_,
            is_optimal() || (!finished() && promised_gain() < 1)};
  }

 private:
  [[nodiscard]] bool is_optimal() const { return promised_gain() < least_gain; }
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
  [[nodiscard]] Eigen::LLT<Matrix> curvature(const std::vector<int>& indices, double reach) const {
    Matrix damped = best_.information(indices, indices);
    const Vector gradient = best_.gradient(indices);
    Vector damping = Vector::Constant(gradient.size(), 1e-4);
    for (int attempt = 0;; ++attempt) {
      damped.diagonal() = best_.information.diagonal()(indices) + damping;
      Eigen::LLT<Matrix> factor(damped);
      const Eigen::ArrayXd step = factor.solve(gradient).cwiseAbs();
      const bool definite = factor.info() == Eigen::Success;
      if (attempt == 500 || (definite && (step <= reach).all())) return factor;
      damping = (step > reach || Eigen::ArrayX<bool>::Constant(step.size(), !definite))
                    .select(1.3 * damping, damping);
    }
  }

  [[nodiscard]] double promised_gain() const {
    const std::vector<int> indices = movable();
    const Vector gradient = best_.gradient(indices);
    return indices.empty() ? 0 : gradient.dot(curvature(indices, longest_step).solve(gradient)) / 2;
  }

  [[nodiscard]] Matrix covariance() const {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(best_.information);
    const Vector variances = eigen.eigenvalues().cwiseMax(1e-8).cwiseInverse();
    return eigen.eigenvectors() * variances.asDiagonal() * eigen.eigenvectors().transpose();
  }

  // The round's coordinates t stand for origin + basis t.
  void run_round() {
    indices_ = movable();
    slots_.clear();
    for (const int index : indices_) slots_.push_back(plan_->free[index]);
    const int size = count_of(indices_);
    origin_ = best_point_;
    origin_value_ = best_.value;
    basis_ = curvature(indices_, reach_).matrixU().solve(Matrix::Identity(size, size));

    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> search(
        nlopt_create(NLOPT_LD_SLSQP, size), nlopt_destroy);
    search_ = search.get();
    if (search_ == nullptr ||
        nlopt_add_inequality_mconstraint(search_, 2 * size, limits, this, nullptr) < 0) {
      throw std::bad_alloc();
    }
    nlopt_set_min_objective(search_, call, this);
    nlopt_set_maxeval(search_, 4 * steps_per_round);
    last_evaluation_ = evaluations_ + steps_per_round;
    Vector start = Vector::Zero(size);
    double lowest = 0;
    nlopt_optimize(search_, start.data(), &lowest);
  }

  // The plan's bounds, and a box around the origin, as linear constraints.
  static void limits(unsigned /*count*/, double* excess, unsigned size, const double* t,
                     double* slopes, void* data) {
    const auto& self = *static_cast<const Minimizer*>(data);
    for (Index row = 0; row < size; ++row) {
      const int slot = self.slots_[row];
      const double step = self.basis_.row(row).dot(Eigen::Map<const Vector>(t, size));
      const double box = 2 * self.reach_;
      excess[2 * row] = step - std::min(box, self.plan_->upper[slot] - self.origin_[slot]);
      excess[2 * row + 1] = -step - std::min(box, self.origin_[slot] - self.plan_->lower[slot]);
      for (Index column = 0; slopes != nullptr && column < size; ++column) {
        slopes[2 * row * size + column] = self.basis_(row, column);
        slopes[(2 * row + 1) * size + column] = -self.basis_(row, column);
      }
    }
  }

  // No exception may cross NLopt's C code.
  static double call(unsigned /*size*/, const double* t, double* gradient, void* data) {
    auto& self = *static_cast<Minimizer*>(data);
    try {
      return self.value_at(t, gradient);
    } catch (const NotPositiveDefinite&) {
      ++self.evaluations_;
    } catch (...) {
      self.failure_ = std::current_exception();
    }
    nlopt_force_stop(self.search_);
    return HUGE_VAL;
  }

  double value_at(const double* t, double* gradient) {
    Parameters point = origin_;
    point(slots_) += basis_ * Eigen::Map<const Vector>(t, basis_.cols());
    point = point.cwiseMax(plan_->lower).cwiseMin(plan_->upper);
    Evaluation found = best_;
    if (point != best_point_) {
      found = (*objective_)(point, best_.value);
      if (found.value < best_.value && found.information.allFinite() &&
          found.gradient.allFinite()) {
        best_ = found;
        best_point_ = point;
      }
      report();
      // Far from the optimum, fresh information is worth more than what SLSQP has learnt.
      const bool far = best_point_ == point && promised_gain() > nearby_gain;
      if (far || finished() || evaluations_ >= last_evaluation_) nlopt_force_stop(search_);
    }
    if (gradient != nullptr) {
      Eigen::Map<Vector>(gradient, basis_.cols()) = basis_.transpose() * found.gradient(indices_);
    }
    return found.value - origin_value_;
  }

  const Objective* objective_;
  const Plan* plan_;
  const FillOptions* options_;
  Parameters best_point_;
  Evaluation best_;
  int evaluations_ = 0;
  bool stopped_ = false;
  double reach_ = longest_step;
  std::exception_ptr failure_;

  nlopt_opt search_ = nullptr;
  std::vector<int> indices_;
  std::vector<int> slots_;
  Parameters origin_;
  double origin_value_ = 0;
  Matrix basis_;
  int last_evaluation_ = 0;
};

}  // namespace

Optimum minimize(const Objective& objective, const Plan& plan, const FillOptions& options) {
  return Minimizer(objective, plan, options).run();
}

}  // namespace dualfield::spatial
