#include "gaussian/automatic.hpp"

#include <cmath>
#include <map>

#include "gaussian/model/input_checks.hpp"
#include "gaussian/sampled/costs.hpp"
#include "gaussian/sampled_method.hpp"
#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled_method.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

using tiled::negligible_seconds;
using tiled::worthwhile_speedup;

constexpr double recomputing_slowdown = 1.3;
// A smaller analysis is made whatever the limit, since it tells the least limit that works.
constexpr double negligible_bytes = 16e6;

using Watch = std::function<Control(const TilingRecord&)>;

class Chooser {
 public:
  Chooser(const GaussianModel& model, const EstimateOptions& options, double seconds,
          GaussianResult& result)
      : model_(&model),
        information_(ModelData::of(model).information.get()),
        options_(&options),
        time_limit_(seconds),
        result_(&result) {}

  void run() {
    announce(GaussianMethod::exact, "no other method was chosen in time");
    const bool constrained = ModelData::of(*model_).constraints != nullptr;
    // A lattice tells the exact method's cost without an analysis, which is itself slow.
    if (!constrained && model_->lattice() && !is_quick(lattice_seconds(2)) && prepare_tiles()) {
      const double seconds = lattice_seconds(sizes().order);
      if (sizes().on_lattice && prefers_tiles(seconds) && !prefers_sampling(tiled_seconds()))
        return run_tiles_for_speed(seconds);
    }
    if (const auto shortage = analysis_shortage(); shortage && run_any_bounds(shortage->what()))
      return;
    if (const auto shortage = exact_shortage()) {
      if (!run_any_bounds(shortage->what())) refuse(*shortage);
      return;
    }
    const double seconds = (fits_whole() ? 1 : recomputing_slowdown) *
                           tiled::exact_seconds(exact_->operations(), *information_);
    const bool by_tiles =
        !constrained && !is_quick(seconds) && prepare_tiles() && prefers_tiles(seconds);
    if (prefers_sampling(by_tiles ? tiled_seconds() : seconds))
      return run_sampled_for_speed(seconds);
    if (by_tiles) return run_tiles_for_speed(seconds);
    run_exact(constrained ? "the model has linear constraints" : nullptr);
  }

 private:
  [[nodiscard]] tiled::TileSizes sizes() const { return tiles_->problem().tiler->sizes(); }
  [[nodiscard]] double lattice_seconds(int order) const {
    return tiled::exact_seconds(tiled::dissection_operations(*model_->lattice(), order),
                                *information_);
  }
  [[nodiscard]] bool breaks_time_limit(double seconds) const {
    return time_limit_ > 0 && seconds > time_limit_;
  }
  [[nodiscard]] bool is_quick(double seconds) const {
    return seconds <= negligible_seconds && !breaks_time_limit(seconds);
  }

  // Tolerances far below a percent take so much refinement that bounds save nothing.
  [[nodiscard]] double effort() const {
    return std::max(1.0, std::sqrt(0.01 / options_->tiled.variance_tolerance));
  }
  [[nodiscard]] double tiled_seconds() const {
    return effort() * tiled::tiled_seconds(sizes(), *information_);
  }
  [[nodiscard]] double sampled_seconds() const {
    return effort() * sampled::sampled_seconds(*information_);
  }

  [[nodiscard]] bool prefers_tiles(double exact_seconds) const {
    if (breaks_time_limit(exact_seconds))
      return tiled::tiling_seconds(sizes(), *information_) < exact_seconds / worthwhile_speedup;
    return !is_quick(exact_seconds) && worthwhile_speedup * tiled_seconds() < exact_seconds;
  }

  [[nodiscard]] bool may_sample() const {
    return may_sample_ && options_->sampled.failure_probability > 0 &&
           information_->cols() > sampled::largest_untiled;
  }
  [[nodiscard]] bool prefers_sampling(double certain_seconds) const {
    return may_sample() && certain_seconds > negligible_seconds &&
           worthwhile_speedup * sampled_seconds() < certain_seconds;
  }

  void announce(GaussianMethod method, std::string reason) {
    result_->method = method;
    result_->reason = std::move(reason);
  }

  [[nodiscard]] std::optional<OutOfMemory> analysis_shortage() const {
    const Context context = Context::of(options_->exact);
    const double bytes = linalg::analysis_bytes(*information_, model_->lattice());
    return bytes > negligible_bytes ? memory_shortage("the exact method's analysis", bytes)
                                    : std::nullopt;
  }

  // Analyses, unless it has already.
  std::optional<OutOfMemory> exact_shortage() {
    const Context context = Context::of(options_->exact);
    try {
      if (!exact_) exact_.emplace(*model_, options_->exact);
    } catch (const OutOfMemory& error) {
      return error;
    }
    return exact_->analysed().shortage();
  }

  [[nodiscard]] bool fits_whole() const {
    const Context context = Context::of(options_->exact);
    return exact_->analysed().fits_whole();
  }

  bool prepare_tiles() {
    if (tiles_ || !may_tile_) return tiles_.has_value();
    may_tile_ = false;
    try {
      const Context context = Context::of(options_->tiled);
      if (model_->node_count() > 0) tiles_.emplace(*model_, options_->tiled);
      if (tiles_ && !tiles_->problem().tiler->helps()) tiles_.reset();
    } catch (const NoValidSplit&) {
      const ModelData& data = ModelData::of(*model_);
      lacks_factors_ = !data.factors && !data.constraints;
    } catch (const OutOfMemory& error) {
      shortages_.insert_or_assign("tiled", error);
    }
    return tiles_.has_value();
  }

  // It names the least limit under which any method works.
  [[noreturn]] void refuse(const OutOfMemory& exact) {
    shortages_.insert_or_assign("exact", exact);
    const auto least = std::ranges::min_element(shortages_, [](const auto& one, const auto& other) {
      return needs_more(other.second, one.second);
    });
    std::string message = least->second.what();
    for (const auto& [method, shortage] : shortages_) {
      if (method != least->first) message += text(", and the ", method, " method needs more");
    }
    if (lacks_factors_)
      message += ", and the tiled method cannot split J unless it is given as factors";
    throw OutOfMemory(message, least->second.least_limit());
  }

  // Any bounds from tiles stay in the result until there is a better one.
  void run_exact(const char* reason) {
    tiles_.reset();
    if (const auto shortage = exact_shortage()) refuse(*shortage);
    if (reason == nullptr)
      reason = fits_whole() ? "the factor fits in memory"
                            : "the factor fits in memory if parts of it are computed again";
    if (result_->variance_upper.size() == 0) announce(GaussianMethod::exact, reason);
    const Context context = Context::of(options_->exact);
    *result_ = exact_->refactor_and_estimate(*model_);
    result_->reason = reason;
  }

  // False if they gave no bounds.
  bool run_tiles(std::string reason) {
    exact_.reset();
    if (!prepare_tiles()) return false;
    const Context context = Context::of(options_->tiled);
    try {
      announce(GaussianMethod::tiled, reason);
      tiles_->keep_checkpoint(options_->checkpoint);
      tiles_lacked_memory_ = tiles_->estimate(stopwatch_.left_of(time_limit_), *result_);
      result_->reason = std::move(reason);
      return true;
    } catch (const OutOfMemory& error) {
      shortages_.insert_or_assign("tiled", error);
    } catch (const NotPositiveDefinite&) {
      tiles_.reset();
      if (exact_shortage()) throw;
    }
    tiles_.reset();
    *result_ = {};
    announce(GaussianMethod::exact, "the tiled method failed");
    return false;
  }

  // False if it gave no bounds. Any from tiles then stay in the result.
  bool run_sampled(std::string reason, const Watch& watch) {
    exact_.reset();
    tiles_.reset();
    SampledOptions settings = automatic_sampling(*options_);
    settings.on_tiling = watch;
    const Context context = Context::of(settings);
    GaussianResult earlier = std::exchange(*result_, {});
    announce(GaussianMethod::sampled, reason);
    try {
      SampledMethod method(*model_, settings);
      method.keep_checkpoint(options_->checkpoint);
      method.estimate(stopwatch_.left_of(time_limit_), *result_);
      result_->reason = std::move(reason);
      if (earlier.variance_gap < result_->variance_gap) *result_ = std::move(earlier);
      return true;
    } catch (const Stopped&) {
      if (earlier.variance_upper.size() > 0) *result_ = std::move(earlier);
      throw;
    } catch (const OutOfMemory& error) {
      shortages_.insert_or_assign("sampled", error);
    } catch (const NoValidSplit&) {
      may_sample_ = false;  // It has too many constraints.
    } catch (const NotPositiveDefinite&) {
      if (exact_shortage()) throw;
    }
    *result_ = std::move(earlier);
    return false;
  }

  // The caller's watch, and a stop once the tilings have cost some seconds, if `may_stop` agrees.
  [[nodiscard]] Watch within_budget(double seconds, double tiling_seconds,
                                    const std::function<bool()>& may_stop) const {
    return [=, this](const TilingRecord& record) mutable {
      const Watch& watch = options_->tiled.on_tiling;
      if (watch && watch(record) == Control::stop) return Control::stop;
      seconds -= std::ldexp(tiling_seconds, record.refinement);
      if (seconds > 0 || record.nodes_left == 0) return Control::proceed;
      seconds = HUGE_VAL;
      return may_stop() ? Control::stop : Control::proceed;
    };
  }

  bool exact_fits() {
    const bool fits = !analysis_shortage() && !exact_shortage();
    if (!fits) exact_.reset();
    return fits;
  }

  // For when the exact method does not fit. False if no method gave bounds.
  bool run_any_bounds(const std::string& reason) {
    exact_.reset();
    const Watch& watch = options_->tiled.on_tiling;
    if (!may_sample()) return run_tiles(reason);
    if (!prepare_tiles()) return run_sampled(reason, watch);
    if (prefers_sampling(tiled_seconds())) {
      if (run_sampled(reason, watch)) return true;
      may_tile_ = true;
      return run_tiles(reason);
    }
    bool gave_up = false;
    tiles_->watch_tilings(within_budget(negligible_seconds + worthwhile_speedup * sampled_seconds(),
                                        tiled::tiling_seconds(sizes(), *information_),
                                        [&] { return gave_up = true; }));
    const bool bounded = run_tiles(reason);
    if (bounded && !gave_up && !tiles_lacked_memory_) return true;
    return run_sampled(reason, watch) || bounded;
  }

  void run_sampled_for_speed(double exact_seconds) {
    bool gave_up = false;
    const bool bounded =
        run_sampled(text("the exact method is expected to take about ",
                         std::lround(exact_seconds / sampled_seconds()), " times as long"),
                    within_budget(breaks_time_limit(exact_seconds) ? HUGE_VAL : exact_seconds,
                                  sampled::tiling_seconds(*information_),
                                  [&] { return gave_up = exact_fits(); }));
    if (!bounded) return run_exact(nullptr);
    if (gave_up) run_exact("the sampled method needed too much refinement");
  }

  // A rough model can need far more refinement than predicted. Once that has cost as much as the
  // exact method would, that takes over if it fits. So at worst the time is about doubled.
  void run_tiles_for_speed(double exact_seconds) {
    const double tiling_seconds = tiled::tiling_seconds(sizes(), *information_);
    const bool hurried = breaks_time_limit(exact_seconds);
    bool gave_up = false;
    tiles_->watch_tilings(within_budget(hurried ? HUGE_VAL : exact_seconds, tiling_seconds,
                                        [&] { return gave_up = exact_fits(); }));
    const double speedup = exact_seconds / tiled::tiled_seconds(sizes(), *information_);
    const bool bounded =
        run_tiles(hurried ? "the exact method is not expected to finish within the time limit"
                          : text("the exact method is expected to take about ",
                                 std::lround(speedup), " times as long"));
    if (!bounded) return run_exact(nullptr);
    if (gave_up) return run_exact("the tiled method needed too much refinement");
    tiles_.reset();
    if (tiles_lacked_memory_ && !hurried && exact_fits())
      run_exact("the tiled method needed too much memory");
  }

  const GaussianModel* model_;
  const SparseMatrix* information_;
  const EstimateOptions* options_;
  double time_limit_;
  GaussianResult* result_;
  Stopwatch stopwatch_;
  std::optional<ExactPosterior> exact_;
  std::optional<TiledMethod> tiles_;
  bool may_tile_ = true;
  bool may_sample_ = true;
  bool lacks_factors_ = false;
  bool tiles_lacked_memory_ = false;
  std::map<std::string_view, OutOfMemory> shortages_;  // By method.
};

}  // namespace

void estimate_automatically(const GaussianModel& model, const EstimateOptions& options,
                            double seconds, GaussianResult& result) {
  check_bounding_options(options.tiled);
  if (options.sampled.failure_probability != 0) sampled::check_options(options.sampled);
  Chooser(model, options, seconds, result).run();
}

}  // namespace dualfield::gaussian
