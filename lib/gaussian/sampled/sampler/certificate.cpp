#include "gaussian/sampled/sampler/certificate.hpp"

#include "gaussian/model/rounding.hpp"
#include "gaussian/sampled/sampler/chi_square.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace dualfield::sampled {
namespace {

using Step = linalg::ConjugateGradientStep;

// A bound this near the estimate is good enough. The cost of a sample goes with its root.
constexpr double settled_share = 0.7;
// On a small model one step can find an eigenvalue far under the worthwhile one, and certify it.
constexpr double least_usable_share = 0.01;

// Calls visit(step, p(t) before it), and returns the last p(t). It is 0 at or past the first root.
template <class Visit>
double follow_polynomial(std::span<const Step> steps, double t, Visit visit) {
  double value = 1;
  double direction = 0;
  for (const Step& step : steps) {
    visit(step, value);
    direction = t * value + step.kept * direction;
    value -= step.length * direction;
    if (!(value > 0)) return 0;
  }
  return value;
}

// The largest t up to which p stays above a level, or 0.
double last_above(std::span<const Step> steps, double level) {
  double low = 0;
  double high = 1;
  for (int halving = 0; halving < 40; ++halving) {
    const double t = (low + high) / 2;
    (follow_polynomial(steps, t, [](const Step&, double) {}) > level ? low : high) = t;
  }
  return low;
}

// Rounding adds a few epsilon times a step's direction to the residuals. Beside their part along v,
// which is at least p(t) chi, that acts as a change of t.
double eigenvalue_bound(std::span<const Step> steps, double residual, double chi) {
  const double t = last_above(steps, residual / chi);
  double largest = 0;
  follow_polynomial(steps, t, [&](const Step& step, double value) {
    largest = std::max(largest, step.direction_norm / (value * chi));
  });
  return std::max(0.0, t - gaussian::rounding_allowance(largest, 0));
}

}  // namespace

Certificate certify(const Cycle& cycle, RandomStream random, double failure_probability,
                    double worthwhile) {
  const Stage stage("certifying the sampler");
  const UnitModel& model = cycle.model();
  const double chi = std::sqrt(chi_square_quantiles(group_size, failure_probability).low);
  Vector residuals(Index{model.size()} * group_size);
  random.fill_with_normals(std::span(residuals.data(), residuals.size()));
  Vector solutions = Vector::Zero(residuals.size());
  std::vector<Step> steps;
  Certificate found;
  bool ended = false;
  const auto is_done = [&](double residual) {
    found = {eigenvalue_bound(steps, residual, chi), last_above(steps, 0)};
    ended = found.estimate < worthwhile ||
            last_above(steps, residual / chi) >= settled_share * found.estimate;
    return ended;
  };
  const Index most_steps = 100'000;
  const Index taken =
      linalg::conjugate_gradients(model.matrix, residuals, solutions,
                                  {.most_steps = most_steps,
                                   .precondition = cycle.preconditioner(group_size),
                                   .is_done = is_done,
                                   .least_curvature = gaussian::rounding_allowance(1, 0),
                                   .steps = &steps,
                                   .share = model.share});
  if (!ended && taken < most_steps) refuse_at_largest(model, solutions, group_size);
  if (found.least < std::max(settled_share / 2 * found.estimate, least_usable_share * worthwhile))
    found.least = 0;
  return found;
}

}  // namespace dualfield::sampled
