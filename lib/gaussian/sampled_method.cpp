#include "gaussian/sampled_method.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/sampled/combinations.hpp"
#include "gaussian/sampled/costs.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {

SampledOptions automatic_sampling(const EstimateOptions& options) {
  const TiledOptions& shared = options.tiled;
  return {.variance_tolerance = shared.variance_tolerance,
          .failure_probability = options.sampled.failure_probability,
          .seed = options.sampled.seed,
          .tolerance = shared.tolerance,
          .max_iterations = shared.max_iterations,
          .tile_width = shared.tile_width,
          .bound_samples = options.sampled.bound_samples,
          .threads = shared.threads,
          .memory_limit = shared.memory_limit,
          .on_tiling = shared.on_tiling};
}

SampledMethod::SampledMethod(const GaussianModel& model, const SampledOptions& options)
    : model_(model),
      options_(options),
      whole_(model, options.tolerance, options.variance_tolerance),
      failure_probability_(options.failure_probability) {
  sampled::check_options(options);
  border_ = Border::of(model);
}

const ModelData& SampledMethod::field() const {
  return ModelData::of(border_ ? border_->field() : model_);
}

// Bounds from several runs all hold unless one run failed. A run's samples must not be those that
// the earlier bounds, and so its own tilings, depend on.
void SampledMethod::keep_checkpoint(const std::filesystem::path& folder) {
  if (folder.empty()) return;
  checkpoint_.emplace(folder, ModelData::of(model_), field());
  checkpoint_->check_certainty(failure_probability_);
  const SavedState earlier = checkpoint_->earlier().value_or(SavedState());
  options_.failure_probability = (failure_probability_ - earlier.failure_probability) / 2;
  options_.seed = sampled::own_seed(options_.seed, 0, earlier.sampled_runs);
  saved_state_ = {
      .method = GaussianMethod::sampled,
      .sampled_runs = earlier.sampled_runs + 1,
      .failure_probability = earlier.failure_probability + options_.failure_probability};
}

double SampledMethod::whole_operations() {
  if (share().sum(field().node_count()) == 0) return 0;
  problem_.emplace(*field().information, field().lattice, options_, share());
  const sampled::ConfinedSpace::Work work = problem_->whole_space().work();
  return 2 * (work.tiles + work.patches);
}

// False if tiles cannot help.
bool SampledMethod::prepare() {
  const SparseMatrix& matrix = *field().information;
  const int least = options_.tile_width == 0 && !is_whole_ ? sampled::largest_untiled : 0;
  if (share().sum(matrix.cols()) <= least) return false;
  if (!problem_) {
    if (!is_whole_) check_fits(sampled::sampled_job, sampled::least_bytes(matrix));
    problem_.emplace(matrix, field().lattice, options_, share());
  }
  if (is_whole_) problem_->factor_whole();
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
            options_.max_iterations, result, share());
}

// Any bounds stay in the result until there are better ones.
sampled::Ending SampledMethod::bound_as_a_whole(const Bounding& bound, GaussianResult& result) {
  if (!std::exchange(is_whole_, true)) problem_.reset();
  GaussianResult exact;
  exact.method = result.method;
  exact.reason = result.reason;
  exact.tilings = result.tilings;
  std::optional<OutOfMemory> shortage;
  const auto fault = share().catching<NotPositiveDefinite>([&] {
    shortage = share().catching<OutOfMemory>([&] {
      if (prepare()) bound(exact);
    });
  });
  if (fault) {
    throw NotPositiveDefinite(
        text("J is not positive definite, or is too ill-conditioned for double precision",
             fault->node() ? ", at " + node_name(*fault->node()) : "",
             ". The exact method in one process tells which"),
        fault->node());
  }
  if (shortage && !share().has(result.variance_upper)) throw OutOfMemory(*shortage);
  if (shortage) return {text("tiles cannot help, and ", shortage->what())};
  exact.error_estimate = share().most(largest_gap(exact.variance_lower, exact.variance_upper));
  if (!ModelData::of(model_).constraints)
    exact.log_determinant =
        problem_->whole()->log_determinant + (border_ ? border_->log_determinant() : 0);
  result = std::move(exact);
  if (options_.on_tiling) options_.on_tiling(result.tilings.back());
  return {};
}

void SampledMethod::run(double seconds, const Bounding& bound,
                        const std::function<GaussianResult()>& as_one_tile,
                        GaussianResult& result) {
  const Context context(Context::current().resources, seconds);
  const Context beside = holding(border_ ? border_->bytes() : 0);
  result.method = name_;
  result.failure_probability = is_whole_ ? 0 : failure_probability_;
  sampled::Ending ending{.needs_one_tile = true};
  const auto fault = share().catching<NotPositiveDefinite>([&] {
    if (!is_whole_ && prepare()) ending = bound(result);
  });
  if (fault) {
    // The exact method either names the true cause, or has the digits that samples lack.
    problem_.reset();
    if (share().are_several() || !whole_.is_quick()) throw NotPositiveDefinite(*fault);
  }
  if (ending.needs_one_tile && share().are_several()) ending = bound_as_a_whole(bound, result);
  if (ending.needs_one_tile) {
    problem_.reset();
    const auto shortage = result.variance_upper.size() > 0 ? whole_.shortage() : std::nullopt;
    if (!shortage) {
      std::vector<TilingRecord> earlier = result.tilings;
      result = as_one_tile();
      result.method = name_;
      result.tilings.insert(result.tilings.begin(), earlier.begin(), earlier.end());
      if (options_.on_tiling) options_.on_tiling(result.tilings.back());
      return;
    }
    ending.cause += text(", and ", shortage->what());
  }
  judge_bounds(options_.variance_tolerance, ending.cause, result, share());
}

void SampledMethod::estimate(double seconds, GaussianResult& result) {
  const auto bound = [&](GaussianResult& so_far) {
    add_mean(so_far);
    sampled::Ending ending;
    const std::optional<Stopped> stop = share().catching<Stopped>([&] {
      ending =
          sampled::bound_by_sampling(*problem_, border_ ? border_->variance_offsets() : Vector(),
                                     {checkpoint_ ? &*checkpoint_ : nullptr, saved_state_}, so_far);
    });
    if (border_ && share().has(so_far.variance_upper))
      border_->extend_bounds(so_far.variance_lower, so_far.variance_upper);
    if (stop) throw Stopped(*stop);
    return ending;
  };
  run(
      seconds, bound, [&] { return whole_.estimate(); }, result);
}

void SampledMethod::estimate(const SparseMatrix& combinations, double seconds,
                             GaussianResult& result) {
  check_node_columns(combinations, model_.node_count(), "the combinations",
                     ModelData::of(model_).share);
  const auto bound = [&](GaussianResult& so_far) {
    add_mean(so_far);
    so_far.mean = share().summed(Vector(combinations * so_far.mean));
    const SparseMatrix columns = combinations.transpose();
    Vector field_upper;
    sampled::Ending ending = sampled::bound_combinations(
        *problem_, *field().information, border_ ? border_->on_field(columns) : columns,
        border_ ? border_->variance_offsets(columns) : Vector::Zero(columns.cols()), field_upper,
        so_far);
    if (border_ && share().has(field_upper))
      border_->extend_bounds(columns, field_upper, so_far.variance_lower, so_far.variance_upper);
    return ending;
  };
  run(
      seconds, bound, [&] { return whole_.estimate(combinations); }, result);
}

}  // namespace dualfield::gaussian
