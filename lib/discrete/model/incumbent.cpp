#include "discrete/model/incumbent.hpp"

#include <algorithm>

namespace dualfield::discrete {

Incumbent::Incumbent(const FactorGraph& model, double tolerance)
    : model_(&model),
      tolerance_(tolerance),
      maxima_(static_cast<double>(model.constant)),
      magnitude_(std::abs(maxima_)) {
  for (int factor = 0; factor < model.factor_count(); ++factor) {
    const double high = std::ranges::max(model.stored(factor));
    maxima_ += high;
    magnitude_ += std::abs(high);
  }
}

void Incumbent::offer(const Assignment& candidate) {
  const double value = model_->evaluate(candidate);
  if (value <= value_) return;
  value_ = value;
  assignment_ = candidate;
}

// The terms of an assignment with value f have sizes that sum to at most magnitude + maxima - f.
double Incumbent::widened(double bound) const {
  if (!std::isfinite(bound) || maxima_ == forbidden) return bound;
  return bound + 32 * epsilon * (magnitude_ + std::max(0.0, maxima_ - bound));
}

MapResult Incumbent::result(double bound, std::vector<std::vector<double>> max_marginals,
                            double tie_width) const {
  MapResult result;
  if (exists()) {
    result.status = closes(bound) ? MapStatus::optimal : MapStatus::gap;
  } else if (bound == forbidden) {
    result.status = MapStatus::infeasible;
  }
  result.assignment = assignment_;
  result.log_value = value_;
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
        exists() && std::ranges::count_if(bounds, [&](double b) { return !rules_out(b); }) == 1;
    result.persistent.push_back(proved ? assignment_[variable] : MapResult::no_label);
    for (double& value : bounds) value = std::min(widened(value), result.upper_bound);
  }
  result.max_marginals = std::move(max_marginals);
  return result;
}

}  // namespace dualfield::discrete
