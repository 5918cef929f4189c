#include "gaussian/on_ranks/methods.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/sampled/costs.hpp"
#include "gaussian/sampled_method.hpp"
#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled_method.hpp"

namespace dualfield::gaussian {
namespace {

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
        run_whole(whole_factor_options(*options_), GaussianMethod::exact);
        return;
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
  // By the rules of one process, whose predictions the ranks shorten about alike.
  void choose() {
    check_bounding_options(options_->tiled);
    if (tries_tiles(true, "the model lies on a lattice, and is slow to factor")) return;
    const bool may_sample = options_->sampled.failure_probability != 0;
    const double patience =
        std::max(tiled::negligible_seconds,
                 tiled::worthwhile_speedup *
                     share_.sum(sampled::sampled_seconds(*ModelData::of(*model_).information)));
    bool has_run = false;
    result_->reason = "the factor fits in memory";
    const std::optional<OutOfMemory> shortage = share_.catching<OutOfMemory>([&] {
      has_run = run_whole(whole_factor_options(*options_), GaussianMethod::exact,
                          may_sample ? patience : HUGE_VAL);
    });
    if (has_run) return;
    const std::string reason =
        shortage ? shortage->what() : "the exact method is expected to take over twice as long";
    if (may_sample) {
      result_->reason = reason;
      return run_sampled(automatic_sampling(*options_));
    }
    if (!tries_tiles(false, reason)) throw OutOfMemory(*shortage);
  }

  bool tries_tiles(bool only_where_quick, const std::string& reason) {
    bool has_run = false;
    result_->reason = reason;
    static_cast<void>(
        share_.catching<NoValidSplit>([&] { has_run = run_tiles(only_where_quick); }));
    return has_run;
  }

  [[nodiscard]] double entries() const {
    return share_.sum(static_cast<double>(model_->information().nonZeros()));
  }

  // Off a lattice tiles share no analysis, and a volume's curvature needs much refinement.
  [[nodiscard]] bool tiles_are_quicker(const tiled::Problem& problem) const {
    const tiled::TileSizes sizes = problem.tiler->sizes();
    if (!sizes.on_lattice || (sizes.order > 1 && sizes.dimension > 2)) return false;
    return tiled::exact_seconds(tiled::dissection_operations(*problem.lattice, sizes.order),
                                entries()) > tiled::negligible_seconds;
  }

  // False if tiles do not suit the model.
  bool run_tiles(bool only_where_quick) {
    check_bounding_options(options_->tiled);
    const Context context = Context::of(options_->tiled);
    TiledMethod method(*model_, options_->tiled);
    if (!method.problem().tiler->helps() ||
        (only_where_quick && !tiles_are_quicker(method.problem())))
      return false;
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

  // False if it is expected to take more than some seconds.
  bool run_whole(const SampledOptions& settings, GaussianMethod named,
                 double most_seconds = HUGE_VAL) {
    const Context context = Context::of(settings);
    SampledMethod method(*model_, settings);
    method.use_whole_factor(named);
    if (tiled::exact_seconds(method.whole_operations(), entries()) > most_seconds) return false;
    method.keep_checkpoint(options_->checkpoint);
    method.estimate(stopwatch_.left_of(time_limit_), *result_);
    return true;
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
