#include "discrete/model/incumbent.hpp"

#include <algorithm>
#include <utility>

namespace dualfield::discrete {
namespace {

double common_divisor(double a, double b) {
  while (b != 0) a = std::exchange(b, std::fmod(a, b));
  return std::abs(a);
}

}  // namespace

double unit_of(const FactorGraph& model) {
  constexpr double finest_scale = 1e6;
  double scale = 1;
  double divisor = 0;
  double before = 0;
  const auto fits = [&](double value) {
    if (value == 0 || value == forbidden || value == std::exchange(before, value)) return true;
    if (value == std::rint(value)) {
      if (divisor != 1) divisor = common_divisor(value, divisor);
      return true;
    }
    while (scale <= finest_scale && std::rint(value * scale) / scale != value) scale *= 10;
    return scale <= finest_scale;
  };

  const auto constant = static_cast<double>(model.constant);
  if (!fits(constant) || !std::ranges::all_of(model.values, fits)) return 0;
  if (scale == 1 && constant != model.constant) return 0;
  return scale > 1 ? 1 / scale : divisor;
}

Incumbent::Incumbent(const FactorGraph& model, double tolerance, double unit)
    : model_(&model),
      tolerance_(tolerance),
      unit_(unit),
      least_value_(model.least_value),
      magnitude_(std::abs(static_cast<double>(model.constant))) {
  long double maxima = model.constant;
  for (int factor = 0; factor < model.factor_count(); ++factor) {
    const double high = std::ranges::max(model.stored(factor));
    maxima += high;
    magnitude_ += std::abs(high);
  }
  maxima_ = static_cast<double>(maxima);
}

void Incumbent::offer(const Assignment& candidate) {
  const double value = model_->evaluate(candidate);
  if (value <= value_) return;
  value_ = value;
  assignment_.assign(candidate.begin(), candidate.begin() + model_->variable_count());
}

void Incumbent::adopt_if_better(const Incumbent& copy) {
  if (copy.value_ <= value_) return;
  value_ = copy.value_;
  assignment_ = copy.assignment_;
}

void Incumbent::move_to(const FactorGraph& model, Assignment assignment) {
  model_ = &model;
  assignment_ = std::move(assignment);
}

// The terms of an assignment with that value have sizes that sum to at most this.
double Incumbent::term_sizes(double value) const {
  return magnitude_ + std::max(0.0, maxima_ - value);
}

// Doubles add whole numbers exactly up to 2^53. The rest is room for a bound's own rounding.
bool Incumbent::is_exact_at(double value) const { return unit_ >= 1 && term_sizes(value) < 0x1p49; }

double Incumbent::widened(double bound) const {
  if (!std::isfinite(bound) || maxima_ == forbidden) return bound;
  const auto rounded_down = [&](double value) { return std::floor(value / unit_) * unit_; };
  if (is_exact_at(bound)) return rounded_down(bound + 4 * epsilon * term_sizes(bound));
  const double rounding = 32 * epsilon * term_sizes(bound);
  return (unit_ > 0 ? std::min(bound, rounded_down(bound + 2 * rounding)) : bound) + rounding;
}

double Incumbent::cutoff() const {
  if (target() == forbidden) return forbidden;
  if (value_ < least_value_)
    return std::nextafter(least_value_ - 64 * epsilon * term_sizes(least_value_), forbidden);
  const double step = std::max(0.999 * unit_, 0.5 * tolerance());
  for (const double bound : {value_ + step, value_ + step / 2}) {
    if (closes(bound)) return bound;
  }
  return value_;
}

MapResult Incumbent::result(double bound, std::vector<std::vector<double>> max_marginals,
                            double tie_width) const {
  MapResult result;
  const bool is_feasible = reported_value() > forbidden;
  if (is_feasible) {
    result.status = closes(bound) ? MapStatus::optimal : MapStatus::gap;
    result.assignment = assignment_;
  } else if (allows_nothing(bound)) {
    result.status = MapStatus::infeasible;
  }
  result.log_value = reported_value();
  result.upper_bound = reported(bound);
  result.tolerance = tolerance();
  for (int variable = 0; variable < count_of(max_marginals); ++variable) {
    std::vector<double>& bounds = max_marginals[variable];
    const auto top = std::ranges::max_element(bounds);
    const double least_tied = *top - std::max(tie_width, tolerance());
    const bool tied = std::ranges::count_if(bounds, [&](double b) { return b >= least_tied; }) > 1;
    result.partial.push_back(tied ? MapResult::no_label : static_cast<int>(top - bounds.begin()));
    if (tied) result.ties.push_back(variable);
    const bool proved =
        is_feasible && std::ranges::count_if(bounds, [&](double b) { return !rules_out(b); }) == 1;
    result.persistent.push_back(proved ? assignment_[variable] : MapResult::no_label);
    for (double& value : bounds) value = std::min(widened(value), result.upper_bound);
  }
  result.max_marginals = std::move(max_marginals);
  return result;
}

}  // namespace dualfield::discrete
