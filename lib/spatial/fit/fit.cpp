#include "spatial/fit/fit.hpp"

#include "spatial/fit/cross_validation.hpp"
#include "spatial/fit/latent_model.hpp"
#include "spatial/fit/windows.hpp"
#include "support/index_lists.hpp"
#include "support/memory_budget.hpp"
#include "support/parallel.hpp"
#include "support/system_limits.hpp"

namespace dualfield::spatial {
namespace {

// Chance gives two idle parameters this much log likelihood once in 20 times, and with their
// penalty less often.
constexpr double gain_for_anisotropy = 3;

// A step that gains less than this for each observation changes predictions by about a tenth of
// their sd. What it leaves undone is far less again.
constexpr double trusted_gain_per_observation = 6e-3;

bool is_stretch(int slot) { return slot == Slot::stretch_axes || slot == Slot::stretch_diagonal; }

// Many small models share the threads better than the steps of each do.
void for_each_model(Models models, const std::function<void(int)>& work) {
  if (count_of(models) > 4)
    return parallel_for(count_of(models), [&](int index, int /*worker*/) {
      const Context alone = at_most_threads(1);
      work(index);
    });
  for (int index = 0; index < count_of(models); ++index) work(index);
}

// Scaling every sd by one factor has its best value in closed form, which spares the search its
// longest journey.
void rescale_start(Models models, Plan& plan) {
  if (std::ranges::find(plan.free, Slot::log_sd) == plan.free.end()) return;
  double misfit = 0;
  double expected = 0;
  for_each_model(models, [&](int index) { models[index]->move_to(plan.start); });
  for (const auto& model : models) {
    misfit += model->misfit();
    expected += model->degrees_of_freedom();
  }
  for (const int slot : plan.free) {
    if (slot != Slot::log_sd && slot != Slot::log_long_sd && slot != Slot::log_noise_sd) continue;
    plan.start[slot] = std::clamp(plan.start[slot] + std::log(misfit / expected) / 2,
                                  plan.lower[slot], plan.upper[slot]);
  }
}

Optimum minimize_penalized(Models models, const Plan& plan, const FillOptions& options) {
  const auto objective = [&](const Parameters& parameters, double ceiling) {
    const Vector weights = plan.weights(plan.free);
    const Vector offsets = (parameters - plan.centres)(plan.free);
    Evaluation sum{weights.dot(offsets.cwiseAbs2()) / 2, weights.cwiseProduct(offsets),
                   weights.asDiagonal()};
    const Index size = weights.size();
    std::vector<Evaluation> parts(models.size(), {0, Vector::Zero(size), Matrix::Zero(size, size)});
    for_each_model(models,
                   [&](int index) { parts[index].value = models[index]->move_to(parameters); });
    for (const Evaluation& part : parts) sum.value += part.value;
    if (!(sum.value < ceiling)) return sum;
    for_each_model(models,
                   [&](int index) { models[index]->add_derivatives(plan.free, parts[index]); });
    for (const Evaluation& part : parts) {
      sum.gradient += part.gradient;
      sum.information += part.information;
    }
    return sum;
  };
  return minimize(objective, plan, options);
}

// Long tails let a few large values pass for streaks, so the gain must rise with the variance of
// the squared residuals.
Optimum fit_in_two_stages(Models models, Plan plan, const FillOptions& options) {
  Plan round = plan;
  std::erase_if(round.free, is_stretch);
  Optimum isotropic = minimize_penalized(models, round, options);
  models[0]->move_to(isotropic.parameters);
  const double tails = std::max(1.0, (LeftOut(models[0]->data_precision()).kurtosis() - 1) / 2);

  Optimum found{isotropic.parameters, plan.weights(plan.free).cwiseInverse().asDiagonal(),
                isotropic.value, 0, false};
  if (isotropic.converged && isotropic.evaluations < options.max_iterations) {
    plan.start = isotropic.parameters;
    const auto watch = [&](FitRecord record) {
      record.iteration += isotropic.evaluations;
      return options.on_iteration ? options.on_iteration(record) : Control::proceed;
    };
    found = minimize_penalized(
        models, plan,
        {.max_iterations = options.max_iterations - isotropic.evaluations, .on_iteration = watch});
  }
  found.evaluations += isotropic.evaluations;
  if (isotropic.value - found.value > gain_for_anisotropy * tails) return found;

  // The stretches keep their own variances, for the interval of the ratio.
  std::vector<int> others = first_indices(count_of(plan.free));
  std::erase_if(others, [&](int index) { return is_stretch(plan.free[index]); });
  found.covariance(others, Eigen::indexing::all).setZero();
  found.covariance(Eigen::indexing::all, others).setZero();
  found.covariance(others, others) = isotropic.covariance;
  found.parameters = isotropic.parameters;
  found.value = isotropic.value;
  return found;
}

}  // namespace

Optimum fit(Models models, Plan plan, const FillOptions& options) {
  rescale_start(models, plan);
  const bool tests_anisotropy =
      models.size() == 1 && models[0]->degrees_of_freedom() < few_observations &&
      std::ranges::any_of(plan.free, is_stretch) && !std::ranges::all_of(plan.free, is_stretch);
  return tests_anisotropy ? fit_in_two_stages(models, std::move(plan), options)
                          : minimize_penalized(models, plan, options);
}

Optimum fit_from_windows(Models whole, const Survey& survey, double scale, Plan plan,
                         const FillOptions& options) {
  {
    const std::vector<Survey> parts = small_windows(survey);
    if (parts.empty() ||
        memory_shortage("windows",
                        count_of(parts) * LatentModel::bytes(parts[0].frame.cells, plan.structure)))
      return fit(whole, std::move(plan), options);
    std::vector<std::unique_ptr<SurveyModel>> windows(parts.size());
    for_each_model(windows, [&](int index) {
      windows[index] = std::make_unique<LatentModel>(parts[index], plan.structure, scale);
    });
    Plan rough = plan;
    std::erase_if(rough.free, [](int slot) {
      return slot == Slot::log_long_sd || slot == Slot::log_long_range;
    });
    for (const auto& window : windows)
      rough.trusted_gain += trusted_gain_per_observation * window->degrees_of_freedom();
    if (!rough.free.empty())
      plan.start = fit(windows, rough, {.max_iterations = options.max_iterations}).parameters;
  }
  return_free_memory();
  plan.trusted_gain = trusted_gain_per_observation * survey.size();
  return minimize_penalized(whole, plan, options);
}

}  // namespace dualfield::spatial
