#include "gaussian/relaxation/multiscale/conjugate_cycles.hpp"

#include "support/parallel.hpp"

namespace dualfield::gaussian {

ConjugateCycles::ConjugateCycles(const ModelData& model, AugmentedModel& augmented)
    : model_(&model),
      augmented_(&augmented),
      updates_(augmented),
      mean_(augmented.origin()),
      deviations_(augmented.replica_deviations()),
      direction_(Vector::Zero(deviations_.size())),
      whitened_direction_(direction_) {
  recentre();
  size_at_last_check_ = whitened_deviations_.norm();
}

template <class Operation>
void ConjugateCycles::on_components(Vector& replicas, Operation operation) const {
  const Context threads = augmented_->threads();
  parallel_for(augmented_->component_count(), [&](int component, int /*worker*/) {
    operation(augmented_->factor(component), augmented_->replicas().part(replicas, component));
  });
}

Vector ConjugateCycles::whitened(Vector replicas) const {
  on_components(replicas, [](const ThinFactor& factor, std::span<double> part) {
    factor.multiply_transposed(part);
  });
  return replicas;
}

void ConjugateCycles::recentre() {
  const Vector shift = augmented_->replicas().average(deviations_);
  mean_ += shift;
  deviations_ -= augmented_->replicas().replicate(shift);
  whitened_deviations_ = whitened(deviations_);
}

void ConjugateCycles::step() {
  Vector change = deviations_;
  updates_.cycle(change);
  change -= deviations_;
  const Vector whitened_change = whitened(change);

  const double previous = whitened_direction_.squaredNorm();
  const double overlap = previous > 0 ? whitened_change.dot(whitened_direction_) / previous : 0;
  direction_ = change - overlap * direction_;
  whitened_direction_ = whitened_change - overlap * whitened_direction_;
  // A step is about one cycle long. A far longer one means that the direction is only rounding.
  constexpr double longest_step = 1e4;
  const double length =
      -whitened_deviations_.dot(whitened_direction_) / whitened_direction_.squaredNorm();
  const bool stalled = !(std::abs(length) < longest_step);
  if (stalled) {
    whitened_direction_.setZero();
  } else {
    deviations_ += length * direction_;
  }
  recentre();
  if (stalled || whitened_deviations_.norm() < 0.01 * size_at_last_check_) repair_drift();
}

// Rounding in the early, large steps moves the sum of the shares away from h. That would put a
// floor under the residual, so once it matters, the difference is shared out again.
void ConjugateCycles::repair_drift() {
  const Vector residual = model_->potential - model_->information->transpose() * mean_;
  Vector shares = whitened_deviations_;
  on_components(shares,
                [](const ThinFactor& factor, std::span<double> part) { factor.multiply(part); });
  const Vector drift = residual - augmented_->replicas().add_up(shares);
  if (drift.stableNorm() > 0.1 * residual.stableNorm()) {
    Vector correction = augmented_->replicas().share(drift);
    on_components(correction,
                  [](const ThinFactor& factor, std::span<double> part) { factor.solve(part); });
    deviations_ += correction;
    whitened_direction_.setZero();
    recentre();
  }
  size_at_last_check_ = whitened_deviations_.norm();
}

double ConjugateCycles::dual_value() const {
  const Vector product = model_->information->transpose() * mean_;
  return mean_.dot(model_->potential - product / 2) + whitened_deviations_.squaredNorm() / 2;
}

}  // namespace dualfield::gaussian
