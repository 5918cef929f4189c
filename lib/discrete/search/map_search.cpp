#include "discrete/search/map_search.hpp"

#include <algorithm>
#include <utility>

#include "discrete/model/decoder.hpp"
#include "discrete/presolve/merging.hpp"
#include "discrete/presolve/penalties.hpp"
#include "discrete/search/portfolio.hpp"
#include "graph/ordering/table_elimination.hpp"
#include "support/memory_budget.hpp"
#include "support/stopwatch.hpp"
#include "support/system_limits.hpp"

namespace dualfield::discrete {
namespace {

// A step that overruns the time limit by this many seconds, or this share of it, is abandoned.
constexpr double least_overrun = 0.05;
constexpr double overrun_share = 0.03;

// The search starts anew without the penalties that it has ruled out, if the tables' typical range
// then falls by this factor. Temperatures and rounding follow that range.
constexpr double telling_fall_in_range = 4;

// The work of a round of the dual, if large tables make that far more than reading the model.
double costly_round_work(const FactorGraph& model) {
  constexpr int least_large_arity = 8;
  double work = 0;
  for (int factor = 0; factor < model.factor_count(); ++factor) {
    const int arity = count_of(model.scope(factor));
    if (arity >= least_large_arity) work += 1.0 * model.size(factor) * arity * arity;
  }
  return work > 1e7 ? work : 0;
}

class MapSearch {
 public:
  MapSearch(const FactorGraph& model, const MapOptions& options)
      : model_(&model),
        searched_(&model),
        options_(&options),
        memory_(Context::current().resources.memory_limit > 0
                    ? memory_budget()
                    : std::min(2e9, available_memory() / 2)),
        incumbent_(model, options.tolerance, unit_of(model)),
        bound_(incumbent_.maxima()) {
    clear_max_marginals();
  }

  MapResult run(const ExactMaxMarginals& exact_max_marginals) {
    const Decoding fallback =
        may_run_out_of_time() ? decode_greedily(*model_) : Decoding{Decoding::Outcome::gave_up, {}};
    within_time([&] { search(); });
    if (merging_) {
      max_marginals_ = merging_->unmerged(std::move(max_marginals_));
      incumbent_.move_to(*model_, incumbent_.exists() ? merging_->unmerged(incumbent_.assignment())
                                                      : Assignment());
    }
    if (incumbent_.reported_value() == forbidden && fallback.outcome == Decoding::Outcome::found)
      incumbent_.offer(fallback.assignment);
    std::optional<LabelBounds> exact = exact_max_marginals(*model_, 1e5);
    if (!exact && is_eliminated_) within_time([&] { exact = exact_max_marginals(*model_, 4e6); });
    if (exact) max_marginals_ = std::move(*exact);
    for (std::vector<double>& bounds : max_marginals_) {
      for (double& value : bounds)
        value = std::min(exact ? value : std::max(value, penalized_bound_), bound_);
    }
    MapResult result = incumbent_.result(bound_, std::move(max_marginals_), 0);
    result.iterations = sweeps_;
    return result;
  }

 private:
  // Whether the time limit may come before the first assignment, if the machine is very slow.
  [[nodiscard]] bool may_run_out_of_time() const {
    const double seconds = 1e-4 * model_->factor_count() +
                           1e-6 * static_cast<double>(model_->values.size()) +
                           1e-7 * costly_round_work(*model_);
    return options_->time_limit > 0 && options_->time_limit < 1 + seconds;
  }

  void within_time(const std::function<void()>& work) const {
    const double limit = options_->time_limit;
    ends_in_time(stopwatch_.left_of(limit), work, std::max(least_overrun, overrun_share * limit));
  }

  void clear_max_marginals() {
    max_marginals_.clear();
    for (const int count : searched_->labels) max_marginals_.emplace_back(count, HUGE_VAL);
  }

  void harden(WithoutPenalties without) {
    penalized_bound_ = std::max(penalized_bound_, without.penalized_bound);
    if (!without.assignment.empty()) incumbent_.offer(without.assignment);
    hardened_ = std::move(without.factors);
    searched_ = &*hardened_;
  }

  void presolve() {
    if (auto without = without_penalties(*searched_, searched_maxima_, incumbent_))
      harden(std::move(*without));
    if (auto without = without_penalties(*searched_, searched_maxima_)) harden(std::move(*without));
    if (Merging merging(*searched_); merging.factors() != nullptr) {
      searched_ = merging_.emplace(std::move(merging)).factors();
      incumbent_.move_to(*searched_, incumbent_.exists() ? merging_->merged(incumbent_.assignment())
                                                         : Assignment());
      hardened_.reset();
      searched_maxima_ = sum_of_maxima(*searched_);
      clear_max_marginals();
    }
  }

  // True if that cost less than a round of the dual would, and so was done.
  bool eliminate_at_once() {
    const double work = costly_round_work(*searched_);
    if (work == 0) return false;
    const auto order =
        graph::cheap_table_order(graph::adjacency_of(searched_->graph), searched_->labels,
                                 std::min(work, most_clique_entries(memory_)), 1, 0);
    const auto solution = order ? eliminate(*searched_, order->order) : std::nullopt;
    if (!solution) return false;
    incumbent_.offer(solution->assignment);
    lower_bound_to(incumbent_.after_elimination(solution->upper_bound));
    return true;
  }

  // Looks again whenever the gap that decides it has halved.
  bool hardens_anew() {
    const double gap = incumbent_.maxima() - incumbent_.target();
    if (!(gap < gap_when_hardened_ / 2)) return false;
    gap_when_hardened_ = gap;
    auto without = without_penalties(*searched_, searched_maxima_, incumbent_);
    if (!without ||
        telling_fall_in_range * typical_range(without->factors) > typical_range(*searched_))
      return false;
    harden(std::move(*without));
    return true;
  }

  void lower_bound_to(double bound) {
    bound_ = std::min(bound_, std::max(bound, penalized_bound_));
  }

  void report() {
    if (!options_->on_progress) return;
    const MapProgress progress{sweeps_, incumbent_.reported_value(), incumbent_.reported(bound_),
                               stopwatch_.seconds()};
    if (options_->on_progress(progress) == Control::stop) finish_early();
  }

  void search() {
    presolve();
    is_eliminated_ = eliminate_at_once();
    if (is_eliminated_) return report();
    for (;;) {
      const int earlier_sweeps = sweeps_;
      Portfolio portfolio(*searched_, incumbent_, max_marginals_, memory_);
      do {
        portfolio.step();
        lower_bound_to(portfolio.bound());
        sweeps_ = earlier_sweeps + portfolio.sweeps();
        report();
        if (portfolio.is_done() || must_finish()) return;
      } while (!hardens_anew());
    }
  }

  const FactorGraph* model_;
  const FactorGraph* searched_;  // The model, or one of the next two.
  std::optional<FactorGraph> hardened_;
  std::optional<Merging> merging_;

  const MapOptions* options_;
  Stopwatch stopwatch_;
  double memory_;
  Incumbent incumbent_;
  double bound_;
  double searched_maxima_ = bound_;
  double gap_when_hardened_ = HUGE_VAL;
  double penalized_bound_ = forbidden;  // On what hardening leaves out.
  LabelBounds max_marginals_;
  bool is_eliminated_ = false;
  int sweeps_ = 0;
};

}  // namespace

MapResult search_for_map(const FactorGraph& model, const MapOptions& options,
                         const ExactMaxMarginals& exact_max_marginals) {
  return MapSearch(model, options).run(exact_max_marginals);
}

}  // namespace dualfield::discrete
