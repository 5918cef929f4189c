#include "gaussian/automatic.hpp"

#include <cmath>

#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled_method.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// Exact variances and a log determinant are worth some waiting: this long, or this many times the
// tiled method's time.
constexpr double negligible_seconds = 4;
constexpr double worthwhile_speedup = 2;
constexpr double recomputing_slowdown = 1.3;
// A smaller analysis is made whatever the limit, since it tells the least limit that works.
constexpr double negligible_bytes = 16e6;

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
      if (sizes().on_lattice && prefers_tiles(seconds)) return run_tiles_for_speed(seconds);
    }
    if (const auto shortage = analysis_shortage(); shortage && run_tiles(shortage->what())) return;
    if (const auto shortage = exact_shortage()) {
      if (!run_tiles(shortage->what())) refuse(*shortage);
      return;
    }
    if (constrained) return run_exact("the model has linear constraints");
    const double seconds = (fits_whole() ? 1 : recomputing_slowdown) *
                           tiled::exact_seconds(exact_->operations(), *information_);
    if (!is_quick(seconds) && prepare_tiles() && prefers_tiles(seconds))
      return run_tiles_for_speed(seconds);
    run_exact(nullptr);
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

  // Tolerances far below a percent take so much refinement that tiles save nothing.
  [[nodiscard]] bool prefers_tiles(double exact_seconds) const {
    if (breaks_time_limit(exact_seconds))
      return tiled::tiling_seconds(sizes(), *information_) < exact_seconds / worthwhile_speedup;
    const double effort = std::max(1.0, std::sqrt(0.01 / options_->tiled.variance_tolerance));
    return !is_quick(exact_seconds) &&
           worthwhile_speedup * effort * tiled::tiled_seconds(sizes(), *information_) <
               exact_seconds;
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
      tiled_shortage_ = error;
    }
    return tiles_.has_value();
  }

  // It names the least limit under which either method works.
  [[noreturn]] void refuse(const OutOfMemory& exact) const {
    const bool tiles_need_less = tiled_shortage_ && needs_more(exact, *tiled_shortage_);
    const OutOfMemory& least = tiles_need_less ? *tiled_shortage_ : exact;
    const char* const other = tiles_need_less   ? ", and the exact method needs more"
                              : tiled_shortage_ ? ", and the tiled method needs more"
                                                : "";
    throw OutOfMemory(
        text(least.what(),
             lacks_factors_ ? ", and the tiled method cannot split J unless it is given as factors"
                            : other),
        least.least_limit());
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
      tiles_lacked_memory_ = tiles_->estimate(stopwatch_.left_of(time_limit_), *result_);
      result_->reason = std::move(reason);
      return true;
    } catch (const OutOfMemory& error) {
      tiled_shortage_ = error;
    } catch (const NotPositiveDefinite&) {
      tiles_.reset();
      if (exact_shortage()) throw;
    }
    tiles_.reset();
    *result_ = {};
    announce(GaussianMethod::exact, "the tiled method failed");
    return false;
  }

  // A rough model can need far more refinement than predicted. Once that has cost as much as the
  // exact method would, that takes over if it fits. So at worst the time is about doubled.
  void run_tiles_for_speed(double exact_seconds) {
    const double tiling_seconds = tiled::tiling_seconds(sizes(), *information_);
    const bool hurried = breaks_time_limit(exact_seconds);
    double budget = hurried ? HUGE_VAL : exact_seconds;
    bool gave_up = false;
    tiles_->watch_tilings([&](const TilingRecord& record) {
      const auto& watch = options_->tiled.on_tiling;
      if (watch && watch(record) == Control::stop) return Control::stop;
      budget -= std::ldexp(tiling_seconds, record.refinement);
      if (budget > 0 || record.nodes_left == 0) return Control::proceed;
      budget = HUGE_VAL;
      gave_up = !analysis_shortage() && !exact_shortage();
      if (!gave_up) exact_.reset();
      return gave_up ? Control::stop : Control::proceed;
    });
    const double speedup = exact_seconds / tiled::tiled_seconds(sizes(), *information_);
    const bool bounded =
        run_tiles(hurried ? "the exact method is not expected to finish within the time limit"
                          : text("the exact method is expected to take about ",
                                 std::lround(speedup), " times as long"));
    if (!bounded) return run_exact(nullptr);
    if (gave_up) return run_exact("the tiled method needed too much refinement");
    tiles_.reset();
    if (tiles_lacked_memory_ && !hurried && !analysis_shortage() && !exact_shortage())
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
  bool lacks_factors_ = false;
  bool tiles_lacked_memory_ = false;
  std::optional<OutOfMemory> tiled_shortage_;
};

}  // namespace

void estimate_automatically(const GaussianModel& model, const EstimateOptions& options,
                            double seconds, GaussianResult& result) {
  tiled::check_options(options.tiled);
  Chooser(model, options, seconds, result).run();
}

}  // namespace dualfield::gaussian
