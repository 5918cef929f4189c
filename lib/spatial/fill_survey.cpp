#include "spatial/fill_survey.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "spatial/data/quantile.hpp"
#include "spatial/finishing.hpp"
#include "spatial/fit/cross_validation.hpp"
#include "spatial/fit/dense_model.hpp"
#include "spatial/fit/fit.hpp"
#include "spatial/fit/latent_model.hpp"
#include "spatial/fit/windows.hpp"
#include "spatial/prior/fitted_values.hpp"
#include "spatial/variogram.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::spatial {
namespace {

constexpr int fewest_for_linear_trend = 10;

// Past this cost of one factorization, fitting a volume takes minutes. Windows with this many
// observations determine one field's parameters to a few percent.
constexpr double most_operations_to_fit_volume = 3e10;
constexpr Index fewest_to_stand_for_volume = 2000;

constexpr int fewest_cells_to_start_on_windows = 50'000;

FillOptions checked_options(FillOptions options, const Survey& survey) {
  check_model(options.model, survey.frame);
  check_not_negative(options.variance_tolerance, "the variance tolerance");
  if (options.method == GaussianMethod::sampled)
    gaussian::check_failure_probability(options.failure_probability);
  check_not_negative(options.samples, "the number of samples");
  check_not_negative(options.max_iterations, "the number of iterations");

  if (!options.model.trend) {
    // Undoing a transform would make a slope grow ever steeper away from the data.
    const bool linear = options.model.transform == Transform::none &&
                        survey.size() >= fewest_for_linear_trend + survey.covariates.cols();
    const Regressors trial(survey, linear);
    options.model.trend = linear && !trial.lost_coordinate() && trial.lost_covariate() < 0
                              ? Trend::linear
                              : Trend::constant;
  }
  return options;
}

class Filler {
 public:
  Filler(const Survey& survey, const FillOptions& options)
      : survey_(&survey),
        options_(checked_options(options, survey)),
        regressors_(survey, options_.model.trend == Trend::linear),
        scale_(regressors_.residual_sd() > 0 ? regressors_.residual_sd()
                                             : options_.model.sd.value_or(0)) {
    result_.model = options_.model;
    result_.model.distance = survey.frame.globe ? Distance::sphere : Distance::plane;
    result_.observations = survey.size();
    result_.notes = survey.notes;
    result_.converged = true;
    result_.method = GaussianMethod::exact;
  }

  FillResult run() && {
    check_determined();
    try {
      if (scale_ == 0) {
        keep_trend();
      } else {
        fit_and_fill();
      }
    } catch (const NotPositiveDefinite& error) {
      throw NotPositiveDefinite(
          text("the model is singular to working precision: its sd, range and noise are too far "
               "from the scale of the data and the cells (",
               error.what(), ")"));
    } catch (const OutOfMemory& error) {
      if (shortage_ && needs_more(error, *shortage_)) throw OutOfMemory(*shortage_);
      throw;
    }
    restrain_unobserved_parts(*survey_, result_);
    add_uncertainty(*survey_, result_);
    gaussian::check_no_overflow(result_.mean, "the mean");
    gaussian::check_no_overflow(result_.predictive_sd, "the sd");
    blank_unknown_cells(*survey_, result_);
    note_negative_cells(*survey_, result_);
    return std::move(result_);
  }

 private:
  [[nodiscard]] Plan plan_of(const FieldModel& model, bool for_bounds) const {
    return plan_for(model, *survey_, scale_ > 0 ? scale_ : 1, for_bounds);
  }

  [[nodiscard]] gaussian::MethodChoice choice_of(GaussianMethod method) const {
    return {method, options_.variance_tolerance, options_.failure_probability};
  }

  void check_determined() const {
    const Plan plan = plan_of(options_.model, false);
    const Index coefficients =
        1 + survey_->covariates.cols() +
        (plan.structure.linear_trend ? dimension_of(survey_->frame.cells) : 0);
    // Its penalty alone can settle the smoothness.
    const Index unknowns =
        std::ssize(plan.free) - std::ranges::count(plan.free, Slot::log_smoothness);
    if (survey_->size() < coefficients + unknowns) {
      throw InvalidInput(text("there are too few observations for the prior: ", survey_->size(),
                              ", where its ", coefficients, " trend coefficients and ", unknowns,
                              " unknown parameters need ", coefficients + unknowns,
                              ". Give the parameters, or a simpler trend"));
    }
    if (regressors_.lost_coordinate()) {
      throw InvalidInput(
          "the observations do not determine a linear trend: they lie in one line or plane");
    }
    if (regressors_.lost_covariate() >= 0) {
      throw InvalidInput(text("covariate ", regressors_.lost_covariate() + 1,
                              " is constant at the observations, or collinear with the trend and "
                              "the covariates before it"));
    }
  }

  [[nodiscard]] double sample_bytes() const {
    return 32.0 * options_.samples * cell_count(survey_->frame.cells);
  }

  void keep_trend() {
    check_fits("drawing the samples", sample_bytes());
    result_.mean.resize(survey_->mapped_cells() + survey_->points.size());
    if (survey_->wants_maps)
      result_.mean.head(survey_->mapped_cells()) =
          regressors_.trend_at({Mesh::of_cells(survey_->frame.cells, false).positions()});
    result_.mean.tail(survey_->points.size()) = regressors_.trend_at(survey_->points);
    result_.sd = Vector::Zero(result_.mean.size());
    result_.samples = Matrix::Zero(survey_->mapped_cells(), options_.samples);
    result_.notes.emplace_back(
        "the data are constant or follow the trend exactly, so no field was fitted and the sd is "
        "0");
  }

  void fit_and_fill() {
    std::unique_ptr<SurveyModel> whole = exact_model();
    const bool bounded = !whole;
    const Plan plan = bounded ? plan_for_bounds() : plan_of(options_.model, false);
    fit_parameters(whole, bounded ? windows_for_bounds(plan) : windows_for_speed(plan), plan);
    if (bounded) {
      result_.model.padded = false;
      result_.method = shortage_ ? GaussianMethod::tiled : options_.method;
    }
    const Plan fitted = plan_of(result_.model, bounded);
    if (bounded)
      whole = std::make_unique<LatentModel>(*survey_, fitted.structure, scale_,
                                            choice_of(result_.method));
    if (!survey_->wants_maps && survey_->points.size() == 0) return;
    keep(whole->maps_at(fitted.start, options_.samples, options_.seed));
    if (!survey_->wants_maps) return;
    if (!bounded && !survey_->indices.empty()) cross_validate(*whole);
    result_.variogram = variogram_of(*survey_, regressors_, fitted, scale_);
  }

  // Null if another method was asked for, or may take over because the factor does not fit.
  std::unique_ptr<SurveyModel> exact_model() {
    const Structure structure = plan_of(options_.model, false).structure;
    if (structure.dense)
      return std::make_unique<DenseModel>(*survey_, structure, scale_, sample_bytes());
    const bool automatic = options_.method == GaussianMethod::automatic;
    if (!automatic && options_.method != GaussianMethod::exact) return nullptr;
    try {
      auto model = std::make_unique<LatentModel>(*survey_, structure, scale_,
                                                 choice_of(GaussianMethod::exact), sample_bytes());
      operations_ = model->operations();
      return model;
    } catch (const OutOfMemory& error) {
      if (!automatic) throw;
      shortage_ = error;
      result_.notes.push_back(text("the grid is too large to factor (", error.what(),
                                   "), so the tiled method filled it with one field"));
      return nullptr;
    }
  }

  [[nodiscard]] std::vector<Survey> windows_for_speed(const Plan& plan) const {
    if (options_.method == GaussianMethod::exact || plan.free.empty() ||
        plan.structure.long_field || dimension_of(survey_->frame.cells) < 3 ||
        operations_ < most_operations_to_fit_volume) {
      return {};
    }
    std::vector<Survey> parts = choose_windows(*survey_, plan.structure);
    Index observations = 0;
    for (const Survey& part : parts) observations += part.size();
    if (observations < fewest_to_stand_for_volume) parts.clear();
    return parts;
  }

  [[nodiscard]] Plan plan_for_bounds() const {
    try {
      if (options_.samples > 0)
        throw InvalidInput("a method that bounds the variances draws no samples");
      return plan_of(options_.model, true);
    } catch (const InvalidInput& error) {
      if (!shortage_) throw;
      throw OutOfMemory(text(shortage_->what(), ", and ", error.what()), shortage_->least_limit());
    }
  }

  [[nodiscard]] std::vector<Survey> windows_for_bounds(const Plan& plan) const {
    if (plan.free.empty()) return {};
    std::vector<Survey> parts = choose_windows(*survey_, plan.structure);
    if (!parts.empty()) return parts;
    throw InvalidInput(
        "the grid is too large to fit whole, and no window of it holds enough observations. Give "
        "the parameters, or use larger cells");
  }

  std::vector<std::unique_ptr<SurveyModel>> window_models(const std::vector<Survey>& parts,
                                                          const Plan& plan) {
    std::vector<std::unique_ptr<SurveyModel>> windows;
    if (parts.empty()) return windows;
    windows.reserve(parts.size());
    for (const Survey& part : parts)
      windows.push_back(std::make_unique<LatentModel>(part, plan.structure, scale_));
    result_.windows = count_of(parts);
    result_.notes.push_back(text("the parameters were fitted on ", parts.size(),
                                 parts.size() == 1 ? " window" : " windows", " of ",
                                 cell_count(parts[0].frame.cells), " cells"));
    return windows;
  }

  // On the windows, if there are any.
  void fit_parameters(const std::unique_ptr<SurveyModel>& whole, const std::vector<Survey>& parts,
                      const Plan& plan) {
    const auto windows = window_models(parts, plan);
    const bool is_large_plane =
        options_.method == GaussianMethod::automatic && whole && windows.empty() &&
        !survey_->dense && survey_->frame.cells[0] == 1 &&
        dimension_of(survey_->frame.cells) == 2 &&
        cell_count(survey_->frame.cells) >= fewest_cells_to_start_on_windows &&
        survey_->size() >= few_observations;
    Optimum optimum{plan.start, {}, 0, 0, true};
    if (!plan.free.empty()) {
      const Models models = windows.empty() ? Models(&whole, 1) : Models(windows);
      optimum = is_large_plane ? fit_from_windows(models, *survey_, scale_, plan, options_)
                               : fit(models, plan, options_);
    }
    result_.model =
        completed(result_.model, plan.structure, optimum.parameters, survey_->frame, scale_);
    result_.fitted = intervals_of(result_.model, plan, optimum.parameters, optimum.covariance);
    result_.iterations = optimum.evaluations;
    if (!result_.model.inflation && !plan.free.empty() && windows.empty() &&
        survey_->size() < few_observations)
      result_.model.inflation = five_digits(inflation_of(*whole, plan, optimum));
    if (!optimum.converged) fall_short(unfinished_fit);
  }

  void fall_short(const std::string& note) {
    result_.converged = false;
    result_.notes.push_back(note);
  }

  void note_bounds(const Maps& maps) {
    result_.variance_gap = maps.variance_gap;
    result_.failure_probability = maps.failure_probability;
    result_.notes.push_back(
        text("the variances are bounds, and each sd is from the upper one; (upper - lower) / "
             "(upper + lower) is at most ",
             maps.variance_gap));
    if (maps.failure_probability > 0)
      result_.notes.push_back(
          text("all bounds hold, except with a probability of ", maps.failure_probability));
    if (!maps.shortfall.empty()) {
      fall_short(maps.shortfall);
    } else if (maps.variance_gap > options_.variance_tolerance) {
      fall_short("the variances miss their tolerance, towards which a relaxation does not refine");
    }
  }

  void keep(Maps maps) {
    if (result_.method != GaussianMethod::exact || maps.variance_gap > 0) note_bounds(maps);
    result_.error_estimate = maps.error_estimate;
    result_.mean = std::move(maps.mean);
    result_.sd = std::move(maps.sd);
    result_.samples = std::move(maps.deviations);
    result_.log_likelihood = maps.log_likelihood;
    const auto covariates = static_cast<int>(survey_->covariates.cols());
    for (int index = 0; index < covariates; ++index) {
      const double unit = regressors_.scale(regressors_.count() - covariates + index);
      const double value = maps.effects.tail(covariates)[index] / unit;
      const double reach = normal_95 * maps.effect_sd.tail(covariates)[index] / unit;
      result_.fitted.push_back(
          {text("covariate_", index + 1), value, value - reach, value + reach});
    }
  }

  void cross_validate(const SurveyModel& model) {
    const DataPrecision precision = model.data_precision();
    const LeftOut left_out(precision);
    const std::vector<int> outliers = outliers_of(precision);
    for (int index = 0; index < survey_->size(); ++index) {
      result_.cross_validation.push_back(
          {.index = survey_->indices[index],
           .mean = survey_->values[index] - scale_ * left_out.residuals[index],
           .predictive_sd =
               scale_ * result_.model.inflation.value_or(1) * std::sqrt(left_out.variances[index]),
           .score = left_out.residuals[index] /
                    (result_.model.inflation.value_or(1) * std::sqrt(left_out.variances[index])),
           .is_outlier = std::ranges::binary_search(outliers, index)});
    }
  }

  const Survey* survey_;
  FillOptions options_;
  Regressors regressors_;
  double scale_;                         // 0 if there is nothing to fit.
  double operations_ = 0;                // Of one factorization on the whole mesh.
  std::optional<OutOfMemory> shortage_;  // Why the exact method cannot run.
  FillResult result_;
};

}  // namespace

FillResult fill_survey(const Survey& survey, const FillOptions& options) {
  const Context context = Context::of(options);
  const Stage stage("filling");
  return Filler(survey, options).run();
}

}  // namespace dualfield::spatial
