#include "gaussian/automatic.hpp"

#include <cmath>
#include <iomanip>

#include "dualfield/errors.hpp"
#include "gaussian/exact/exact_posterior.hpp"
#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled_solver.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// Exact variances and a log determinant are worth some waiting: this long, or this many times the
// tiled method's time.
constexpr double negligible_seconds = 4;
constexpr double worthwhile_speedup = 2;

class Chooser {
 public:
  Chooser(const GaussianModel& model, const EstimateOptions& options)
      : model_(&model), information_(ModelData::of(model).information.get()), options_(&options) {}

  GaussianResult run() {
    if (ModelData::of(*model_).constraints) return run_exact("the model has linear constraints");
    // A lattice tells the exact method's cost without an analysis, which is itself slow.
    if (model_->lattice() && !is_quick(lattice_seconds(2)) && prepare_tiles()) {
      const tiled::TileSizes sizes = problem_->tiler->sizes();
      const double seconds = lattice_seconds(sizes.order);
      if (sizes.on_lattice && prefers_tiles(seconds)) return run_tiles_for_speed(seconds);
    }
    if (const std::string shortage = exact().shortage(); !shortage.empty()) {
      return run_tiles_for_memory(shortage);
    }
    const double seconds = tiled::exact_seconds(exact().operations(), *information_);
    if (!is_quick(seconds) && prepare_tiles() && prefers_tiles(seconds)) {
      return run_tiles_for_speed(seconds);
    }
    return run_exact("the factor fits in memory");
  }

 private:
  [[nodiscard]] double lattice_seconds(int order) const {
    return tiled::exact_seconds(tiled::dissection_operations(*model_->lattice(), order),
                                *information_);
  }

  [[nodiscard]] bool breaks_time_limit(double seconds) const {
    return options_->tiled.time_limit > 0 && seconds > options_->tiled.time_limit;
  }
  [[nodiscard]] bool is_quick(double seconds) const {
    return seconds <= negligible_seconds && !breaks_time_limit(seconds);
  }

  // Tolerances far below a percent take so much refinement that tiles save nothing.
  [[nodiscard]] bool prefers_tiles(double exact_seconds) const {
    const tiled::TileSizes sizes = problem_->tiler->sizes();
    if (breaks_time_limit(exact_seconds)) {
      return tiled::tiling_seconds(sizes, *information_) < exact_seconds / worthwhile_speedup;
    }
    const double effort = std::max(1.0, std::sqrt(0.01 / options_->tiled.variance_tolerance));
    return !is_quick(exact_seconds) &&
           worthwhile_speedup * effort * tiled::tiled_seconds(sizes, *information_) < exact_seconds;
  }

  ExactPosterior& exact() { return exact_ ? *exact_ : analyse_exact(); }

  ExactPosterior& analyse_exact() {
    const Context context = Context::of(options_->exact);
    return exact_.emplace(*model_);
  }

  bool prepare_tiles() {
    if (problem_ || !obstacle_.empty()) return problem_.has_value();
    try {
      const Context context = Context::of(options_->tiled);
      problem_.emplace(*model_, options_->tiled);
    } catch (const NoValidSplit& error) {
      obstacle_ = error.what();
    } catch (const OutOfMemory& error) {
      obstacle_ = error.what();
    }
    return problem_.has_value();
  }

  GaussianResult run_exact(const char* reason) {
    problem_.reset();
    if (const std::string shortage = exact().shortage(); !shortage.empty()) {
      throw OutOfMemory(text(shortage, obstacle_.empty() ? "" : ", and ", obstacle_));
    }
    const Context context = Context::of(options_->exact);
    return estimate_exactly(exact(), *model_, reason);
  }

  std::optional<GaussianResult> run_tiles(std::string reason) {
    exact_.reset();
    try {
      GaussianResult result = estimate_tiled(*problem_);
      result.reason = std::move(reason);
      return result;
    } catch (const OutOfMemory& error) {
      obstacle_ = error.what();
      return std::nullopt;
    }
  }

  GaussianResult run_tiles_for_memory(const std::string& shortage) {
    if (model_->node_count() > 0 && prepare_tiles()) {
      if (auto result = run_tiles(shortage)) return std::move(*result);
    }
    throw OutOfMemory(text(shortage, ", and ", obstacle_));
  }

  // A rough model can need far more refinement than predicted. Once that has cost as much as the
  // exact method would, that takes over if it fits. So at worst the time is about doubled.
  GaussianResult run_tiles_for_speed(double exact_seconds) {
    const tiled::TileSizes sizes = problem_->tiler->sizes();
    const double tiling_seconds = tiled::tiling_seconds(sizes, *information_);
    double budget = breaks_time_limit(exact_seconds) ? HUGE_VAL : exact_seconds;
    bool gave_up = false;
    problem_->options.on_tiling = [&](const TilingRecord& record) {
      const auto& watch = options_->tiled.on_tiling;
      if (watch && watch(record) == Control::stop) return Control::stop;
      budget -= std::ldexp(tiling_seconds, record.refinement);
      if (budget > 0 || record.nodes_left == 0) return Control::proceed;
      gave_up = exact().shortage().empty();
      if (gave_up) return Control::stop;
      exact_.reset();
      budget = HUGE_VAL;
      return Control::proceed;
    };
    const double speedup = exact_seconds / tiled::tiled_seconds(sizes, *information_);
    auto result = run_tiles(breaks_time_limit(exact_seconds)
                                ? "the exact method is not expected to finish within the time limit"
                                : text("the exact method is expected to take about ",
                                       std::lround(speedup), " times as long"));
    if (result && !gave_up) return std::move(*result);
    result.reset();
    return run_exact(gave_up ? "the tiled method needed too much refinement"
                             : "the factor fits in memory");
  }

  const GaussianModel* model_;
  const SparseMatrix* information_;
  const EstimateOptions* options_;
  std::optional<ExactPosterior> exact_;
  std::optional<tiled::Problem> problem_;
  std::string obstacle_;  // Why the tiled method cannot run.
};

}  // namespace

GaussianResult estimate_automatically(const GaussianModel& model, const EstimateOptions& options) {
  tiled::check_options(options.tiled);
  return Chooser(model, options).run();
}

}  // namespace dualfield::gaussian
