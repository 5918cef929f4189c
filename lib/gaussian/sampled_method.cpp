#include "gaussian/sampled_method.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/sampled/combinations.hpp"
#include "gaussian/sampled/costs.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {

SampledMethod::SampledMethod(const GaussianModel& model, const SampledOptions& options)
    : model_(model),
      options_(options),
      whole_(model, options.tolerance, options.variance_tolerance) {
  sampled::check_options(options);
  border_ = Border::of(model);
}

const SparseMatrix& SampledMethod::field() const {
  return *ModelData::of(border_ ? border_->field() : model_).information;
}

// False if tiles cannot help.
bool SampledMethod::prepare() {
  if (field().cols() <= (options_.tile_width == 0 ? sampled::largest_untiled : 0)) return false;
  if (!problem_) {
    check_fits(sampled::sampled_job, sampled::least_bytes(field()));
    problem_.emplace(field(), model_.lattice(), options_);
  }
  return problem_->prepare();
}

MeanResult SampledMethod::solve_mean(const VectorView& potential, double tolerance,
                                     int most_steps) {
  if (!prepare()) return whole_.solve_mean(potential);
  const auto on_field = [&](const VectorView& part, double share, int steps) {
    return problem_->solve(part, share, steps);
  };
  if (!border_) return on_field(potential, tolerance, most_steps);
  border_->eliminate(on_field);
  return border_->solve(potential, tolerance, most_steps, on_field);
}

void SampledMethod::add_mean(GaussianResult& result) {
  keep_mean(solve_mean(model_.potential(), options_.tolerance, options_.max_iterations),
            options_.max_iterations, result);
}

void SampledMethod::run(double seconds, const std::function<sampled::Ending()>& bound,
                        const std::function<GaussianResult()>& as_one_tile,
                        GaussianResult& result) {
  const Context context(Context::current().resources, seconds);
  const Context beside = holding(border_ ? border_->bytes() : 0);
  result.method = GaussianMethod::sampled;
  result.failure_probability = options_.failure_probability;
  sampled::Ending ending{.needs_one_tile = true};
  try {
    if (prepare()) ending = bound();
  } catch (const NotPositiveDefinite&) {
    // The exact method either names the true cause, or has the digits that samples lack.
    problem_.reset();
    if (!whole_.is_quick()) throw;
  }
  if (ending.needs_one_tile) {
    problem_.reset();
    const auto shortage = result.variance_upper.size() > 0 ? whole_.shortage() : std::nullopt;
    if (!shortage) {
      std::vector<TilingRecord> earlier = result.tilings;
      result = as_one_tile();
      result.method = GaussianMethod::sampled;
      result.tilings.insert(result.tilings.begin(), earlier.begin(), earlier.end());
      if (options_.on_tiling) options_.on_tiling(result.tilings.back());
      return;
    }
    ending.cause += text(", and ", shortage->what());
  }
  judge_bounds(options_.variance_tolerance, ending.cause, result);
}

void SampledMethod::estimate(double seconds, GaussianResult& result) {
  const auto add_border = [&] {
    if (border_ && result.variance_upper.size() > 0)
      border_->extend_bounds(result.variance_lower, result.variance_upper);
  };
  const auto bound = [&] {
    add_mean(result);
    try {
      sampled::Ending ending = sampled::bound_by_sampling(
          *problem_, border_ ? border_->variance_offsets() : Vector(), result);
      add_border();
      return ending;
    } catch (const Stopped&) {
      add_border();
      throw;
    }
  };
  run(
      seconds, bound, [&] { return whole_.estimate(); }, result);
}

void SampledMethod::estimate(const SparseMatrix& combinations, double seconds,
                             GaussianResult& result) {
  check_node_columns(combinations, model_.node_count(), "the combinations");
  const auto bound = [&] {
    add_mean(result);
    result.mean = combinations * Vector(result.mean);
    const SparseMatrix columns = combinations.transpose();
    Vector field_upper;
    sampled::Ending ending = sampled::bound_combinations(
        *problem_, field(), border_ ? border_->on_field(columns) : columns,
        border_ ? border_->variance_offsets(columns) : Vector::Zero(columns.cols()), field_upper,
        result);
    if (border_ && field_upper.size() > 0)
      border_->extend_bounds(columns, field_upper, result.variance_lower, result.variance_upper);
    return ending;
  };
  run(
      seconds, bound, [&] { return whole_.estimate(combinations); }, result);
}

}  // namespace dualfield::gaussian
