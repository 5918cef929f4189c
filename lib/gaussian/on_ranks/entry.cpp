#include "gaussian/on_ranks/entry.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/on_ranks/compact_model.hpp"
#include "gaussian/on_ranks/methods.hpp"
#include "gaussian/sampled_method.hpp"

namespace dualfield::detail {
namespace {

// Ranks that disagreed on these would part ways, and wait for each other for ever.
void check_same_options(const EstimateOptions& options, const Ranks& ranks) {
  std::string words =
      text(static_cast<int>(options.method), ' ', options.checkpoint.string(), std::hexfloat);
  const auto add = [&](const auto&... values) {
    ((words += text(' ', std::hexfloat, values)), ...);
  };
  const auto add_bounding = [&](const auto& of) {
    add(of.variance_tolerance, of.tolerance, of.max_iterations, of.tile_width);
  };
  add_bounding(options.tiled);
  add_bounding(options.sampled);
  add(options.sampled.failure_probability, options.sampled.seed, options.sampled.bound_samples,
      options.exact.tolerance, options.exact.variance_tolerance);
  if (!ranks.have_same(words))
    throw InvalidInput("the ranks' options differ. Only threads, limits and callbacks may");
}

}  // namespace

void call_on_ranks(Transport& transport, const std::function<void(const Ranks&)>& work) {
  Context::View crowded = Context::current();
  crowded.crowding = {transport.ranks_on_machine, transport.ranks_on_cores};
  const Context context(crowded);
  const Ranks ranks(transport);
  ranks.together([&] { work(ranks); });
}

GaussianResult estimate_shared(const GaussianModel& model, const EstimateOptions& options) {
  const Stopwatch stopwatch;
  const Share& share = gaussian::ModelData::of(model).share;
  check_same_options(options, share);
  if (share.sum(model.node_count()) == 0)
    return estimate(GaussianModel::from_information({}), options);
  check_not_negative(options.time_limit, "the time limit");
  const gaussian::CompactModel compact(model, options.method == GaussianMethod::exact);
  EstimateOptions rest = options;
  rest.time_limit = stopwatch.left_of(options.time_limit);
  GaussianResult result = estimate(compact.model(), rest);
  for (Vector* values : {&result.mean, &result.variance_lower, &result.variance_upper})
    compact.send_back(*values);
  return result;
}

GaussianResult estimate_shared(const GaussianModel& model, const SparseMatrix& combinations,
                               const EstimateOptions& options) {
  using enum GaussianMethod;
  const Share& share = gaussian::ModelData::of(model).share;
  check_same_options(options, share);
  gaussian::check_node_columns(combinations, model.node_count(), "the combinations", share);
  if (!share.have_same(text(combinations.rows())))
    throw InvalidInput("the ranks have different numbers of combinations");
  if (options.method != automatic && options.method != exact && options.method != sampled)
    throw InvalidInput("combinations need the exact or the sampled method");
  check_not_negative(options.time_limit, "the time limit");
  const bool is_exact = options.method != sampled;
  const SampledOptions settings =
      is_exact ? gaussian::whole_factor_options(options) : options.sampled;
  const double seconds = options.time_limit > 0 ? options.time_limit : settings.time_limit;
  const Context context = Context::of(settings);
  const gaussian::CompactModel compact(model, is_exact);
  const SparseMatrix here = compact.columns_here(combinations);
  return gaussian::within_time_limit(gaussian::ModelData::of(compact.model()), here.rows(), seconds,
                                     [&](GaussianResult& so_far) {
                                       gaussian::SampledMethod method(compact.model(), settings);
                                       if (is_exact) method.use_whole_factor(exact);
                                       method.estimate(here, seconds, so_far);
                                     });
}

}  // namespace dualfield::detail
