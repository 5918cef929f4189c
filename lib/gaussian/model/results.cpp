#include "gaussian/model/results.hpp"

#include "gaussian/model/rounding.hpp"
#include "gaussian/model/saddle_point.hpp"
#include "support/context.hpp"

namespace dualfield::gaussian {

void add_shortfall(GaussianResult& result, const std::string& clause) {
  result.shortfall += (result.shortfall.empty() ? "" : "; ") + clause;
  result.converged = false;
}

void keep_mean(MeanResult mean, int most_steps, GaussianResult& result, const Ranks& ranks) {
  if (!mean.converged) {
    add_shortfall(result, std::string("the mean misses its tolerance: ") +
                              (mean.iterations >= most_steps ? "the iteration limit came first"
                               : ranks.must_finish()         ? "the time limit came first"
                                                     : "rounding allows no smaller residual"));
  }
  result.mean = std::move(mean.mean);
  result.residual = mean.residual;
  result.iterations = mean.iterations;
}

void judge_bounds(double variance_tolerance, const std::string& cause, GaussianResult& result,
                  const Ranks& ranks) {
  result.variance_gap = ranks.most(largest_gap(result.variance_lower, result.variance_upper));
  if (!(result.variance_gap <= variance_tolerance))
    add_shortfall(result, "the variances miss their tolerance: " + cause);
  result.converged = result.shortfall.empty();
}

void allow_for_error(const ModelData& model, double error, GaussianResult& result) {
  const Vector diagonal = node_stiffnesses(model.information->diagonal());
  for (Index node = 0; node < diagonal.size(); ++node) {
    const double slack = model.constraints ? error / diagonal[node] : 0;
    const double variance = result.variance_upper[node];
    result.variance_lower[node] = std::max(0.0, std::min(variance / (1 + error), variance - slack));
    result.variance_upper[node] =
        error < 1 ? std::max(variance / (1 - error), variance + slack) : HUGE_VAL;
  }
  result.variance_gap = largest_gap(result.variance_lower, result.variance_upper);
}

GaussianResult within_time_limit(const ModelData& model, double seconds,
                                 const std::function<void(GaussianResult&)>& method) {
  return within_time_limit(model, model.node_count(), seconds, method);
}

GaussianResult within_time_limit(const ModelData& model, Index count, double seconds,
                                 const std::function<void(GaussianResult&)>& method) {
  GaussianResult result;
  const Ranks& ranks = model.share;
  bool in_time = true;
  // The first rank whose time is up stops the others.
  const std::optional<Stopped> stop = ranks.catching<Stopped>([&] {
    in_time = ends_in_time(seconds, [&] { method(result); });
    if (!in_time) throw Stopped("the time limit came first");
  });
  if (!stop) return result;
  if (ranks.all(in_time)) throw Stopped(*stop);

  if (ranks.any(result.mean.size() != count)) {
    result.mean.setZero(count);
    const bool is_zero = ranks.all(model.potential.isZero(0) &&
                                   (!model.constraints || model.constraints->values.isZero(0)));
    result.residual = is_zero ? 0 : 1;
    if (!is_zero) add_shortfall(result, "the time limit came before any mean, so it is given as 0");
  }
  if (ranks.any(result.variance_upper.size() != count)) {
    result.variance_lower.setZero(count);
    result.variance_upper.setConstant(count, HUGE_VAL);
  }
  result.variance_gap = ranks.most(largest_gap(result.variance_lower, result.variance_upper));
  add_shortfall(result,
                ranks.all(result.variance_upper.allFinite())
                    ? "the variances miss their tolerance: the time limit came first"
                    : "the time limit came before there was any finite bound on the variances");
  return result;
}

}  // namespace dualfield::gaussian
