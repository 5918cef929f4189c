#include "dualfield/gaussian/estimate.hpp"

#include "gaussian/automatic.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/on_ranks/methods.hpp"
#include "gaussian/relaxation_method.hpp"
#include "gaussian/sampled_method.hpp"
#include "gaussian/tiled_method.hpp"
#include "support/checks.hpp"

namespace dualfield {
namespace {

void run_method(const GaussianModel& model, const EstimateOptions& options, double seconds,
                GaussianResult& result) {
  const Stopwatch stopwatch;
  result.method = options.method;
  if (gaussian::ModelData::of(model).share.are_several())
    return gaussian::estimate_on_ranks(model, options, seconds, result);
  switch (options.method) {
    case GaussianMethod::automatic:
      return gaussian::estimate_automatically(model, options, seconds, result);
    case GaussianMethod::exact: {
      const Context context = Context::of(options.exact);
      result = gaussian::ExactPosterior(model, options.exact).refactor_and_estimate(model);
      return;
    }
    case GaussianMethod::tiled: {
      gaussian::check_bounding_options(options.tiled);
      const Context context = Context::of(options.tiled);
      if (model.node_count() == 0) {
        result = TiledSolver(model, options.tiled).solve();
        return;
      }
      gaussian::TiledMethod method(model, options.tiled);
      method.keep_checkpoint(options.checkpoint);
      method.estimate(stopwatch.left_of(seconds), result);
      return;
    }
    case GaussianMethod::sampled: {
      const Context context = Context::of(options.sampled);
      gaussian::SampledMethod method(model, options.sampled);
      method.keep_checkpoint(options.checkpoint);
      return method.estimate(stopwatch.left_of(seconds), result);
    }
    case GaussianMethod::relaxation:
      return gaussian::estimate_by_relaxation(model, options.relaxation, seconds, result);
    case GaussianMethod::multiscale: {
      RelaxationOptions in_levels = options.relaxation;
      if (!in_levels.multiscale) in_levels.multiscale.emplace();
      return gaussian::estimate_by_relaxation(model, in_levels, seconds, result);
    }
  }
  throw InvalidInput("the method is not one of GaussianMethod's values");
}

const char* asked_for(GaussianMethod method) {
  if (method == GaussianMethod::exact) return "the exact method was asked for";
  if (method == GaussianMethod::tiled) return "the tiled method was asked for";
  if (method == GaussianMethod::sampled) return "the sampled method was asked for";
  return method == GaussianMethod::multiscale ? "multiscale relaxation was asked for"
                                              : "relaxation was asked for";
}

double time_limit_of(const EstimateOptions& options) {
  if (options.time_limit > 0) return options.time_limit;
  if (options.method == GaussianMethod::sampled) return options.sampled.time_limit;
  const bool may_tile =
      options.method == GaussianMethod::automatic || options.method == GaussianMethod::tiled;
  return may_tile ? options.tiled.time_limit : 0;
}

// The options under which `automatic` goes on from a checkpoint, if there is one.
std::optional<EstimateOptions> resuming(const EstimateOptions& options, const Ranks& ranks) {
  using enum GaussianMethod;
  if (options.checkpoint.empty() || options.method == tiled || options.method == sampled)
    return std::nullopt;
  if (options.method != automatic)
    throw InvalidInput("only the tiled and the sampled method keep a checkpoint");
  const std::optional<GaussianMethod> saved =
      gaussian::Checkpoint::method_in(options.checkpoint, ranks);
  if (!saved) return std::nullopt;
  EstimateOptions same = options;
  same.method = *saved;
  same.sampled = gaussian::automatic_sampling(options);
  return same;
}

}  // namespace

GaussianResult estimate(const GaussianModel& model, const EstimateOptions& options) {
  check_not_negative(options.time_limit, "the time limit");
  const double seconds = time_limit_of(options);
  const std::optional<EstimateOptions> resumed =
      resuming(options, gaussian::ModelData::of(model).share);
  GaussianResult result = gaussian::within_time_limit(
      gaussian::ModelData::of(model), seconds, [&](GaussianResult& so_far) {
        run_method(model, resumed ? *resumed : options, seconds, so_far);
      });
  if (resumed) result.reason = "the checkpoint is of that method";
  if (options.method != GaussianMethod::automatic) result.reason = asked_for(result.method);
  return result;
}

}  // namespace dualfield
