#include "gaussian/on_ranks/methods.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/sampled_method.hpp"
#include "gaussian/tiled_method.hpp"

namespace dualfield::gaussian {
namespace {

// The ranks factor a J with fewer entries within seconds, whatever its graph.
constexpr Index most_entries_to_factor = 200'000;

class RankMethods {
 public:
  RankMethods(const GaussianModel& model, const EstimateOptions& options, double seconds,
              GaussianResult& result)
      : model_(&model),
        share_(ModelData::of(model).share),
        options_(&options),
        time_limit_(seconds),
        result_(&result) {}

  void run() {
    switch (options_->method) {
      case GaussianMethod::automatic:
        return choose();
      case GaussianMethod::exact:
        return run_whole(whole_factor_options(*options_), GaussianMethod::exact);
      case GaussianMethod::tiled:
        if (!run_tiles(false)) run_whole(bounding_by_factor(), GaussianMethod::tiled);
        return;
      case GaussianMethod::sampled:
        return run_sampled(options_->sampled);
      default:
        throw InvalidInput(
            "relaxation runs in one process. On several ranks, use the tiled, the sampled or the "
            "exact method");
    }
  }

 private:
  // Tiles are the quicker on a lattice, and samples elsewhere.
  void choose() {
    check_bounding_options(options_->tiled);
    const bool may_sample = options_->sampled.failure_probability != 0;
    if (share_.sum(model_->information().nonZeros()) <= most_entries_to_factor) {
      result_->reason = "the model is small";
      return run_whole(whole_factor_options(*options_), GaussianMethod::exact);
    }
    bool has_run = false;
    result_->reason = may_sample ? "the model lies on a lattice" : "the bounds must be certain";
    static_cast<void>(share_.catching<NoValidSplit>([&] { has_run = run_tiles(may_sample); }));
    if (has_run) return;
    result_->reason = "the model does not suit the tiled method";
    may_sample ? run_sampled(automatic_sampling(*options_))
               : run_whole(whole_factor_options(*options_), GaussianMethod::exact);
  }

  // False if tiles do not suit the model.
  bool run_tiles(bool only_where_quick) {
    check_bounding_options(options_->tiled);
    const Context context = Context::of(options_->tiled);
    TiledMethod method(*model_, options_->tiled);
    const tiled::Tiler& tiler = *method.problem().tiler;
    const tiled::TileSizes sizes = tiler.sizes();
    const bool is_quick = sizes.on_lattice && (sizes.order == 1 || sizes.dimension < 3);
    if (!tiler.helps() || (only_where_quick && !is_quick)) return false;
    method.keep_checkpoint(options_->checkpoint);
    method.estimate(stopwatch_.left_of(time_limit_), *result_);
    return true;
  }

  void run_sampled(const SampledOptions& settings) {
    const Context context = Context::of(settings);
    SampledMethod method(*model_, settings);
    method.keep_checkpoint(options_->checkpoint);
    method.estimate(stopwatch_.left_of(time_limit_), *result_);
  }

  [[nodiscard]] SampledOptions bounding_by_factor() const {
    EstimateOptions certain = *options_;
    certain.sampled = {};
    return automatic_sampling(certain);
  }

  void run_whole(const SampledOptions& settings, GaussianMethod named) {
    const Context context = Context::of(settings);
    SampledMethod method(*model_, settings);
    method.use_whole_factor(named);
    method.keep_checkpoint(options_->checkpoint);
    method.estimate(stopwatch_.left_of(time_limit_), *result_);
  }

  const GaussianModel* model_;
  Share share_;
  const EstimateOptions* options_;
  double time_limit_;
  GaussianResult* result_;
  Stopwatch stopwatch_;
};

}  // namespace

SampledOptions whole_factor_options(const EstimateOptions& options) {
  const ExactOptions& exact = options.exact;
  return {.variance_tolerance = exact.variance_tolerance,
          .tolerance = exact.tolerance,
          .threads = exact.threads,
          .memory_limit = exact.memory_limit};
}

void estimate_on_ranks(const GaussianModel& model, const EstimateOptions& options, double seconds,
                       GaussianResult& result) {
  RankMethods(model, options, seconds, result).run();
}

}  // namespace dualfield::gaussian
