#include "gaussian/sampled/sampled_bounds.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/sampled/intervals.hpp"
#include "gaussian/sampled/local_solves.hpp"
#include "gaussian/sampled/solved_bounds.hpp"
#include "support/compressed.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"

namespace dualfield::sampled {
namespace {

// The samples' covariance may be off by this share, which is small beside their chance spread.
constexpr double covariance_slack = 0.06;
// A tiling that settles less than this share of the wanted nodes calls for a finer one.
constexpr double least_progress = 0.15;
constexpr double samples_for_a_percent = 160;
// The few pilot samples may show too little, so a node stays wanted until it has this much to
// spare.
constexpr double pilot_margin = 1.2;
// A tiling costs about as much as local solves on this many times n nodes in all.
constexpr Index local_nodes_per_tiling = 24;

int sample_groups(const Problem& problem) {
  const SampledOptions& options = problem.options;
  double count = options.samples;
  if (count == 0) {
    count = std::clamp(samples_for_a_percent * std::cbrt(0.01 / options.variance_tolerance), 64.0,
                       1024.0);
    const double limit = Context::current().resources.memory_limit;
    if (limit > 0)
      count = std::clamp(limit / 5 / sizeof(float) / problem.model.size(), 64.0, count);
  }
  return pilot_groups + static_cast<int>(std::ceil(count / group_size));
}

// A little inside it, which leaves room for the last roundings, and for the error of any offsets.
double inner_tolerance(const Problem& problem, const Vector& offsets) {
  return (offsets.size() > 0 ? 0.99 : 0.9999) * problem.options.variance_tolerance;
}

Vector unit_offsets(const UnitModel& model, const Vector& offsets) {
  if (offsets.size() == 0) return Vector::Zero(model.size());
  return offsets(model.given_node).cwiseProduct(model.scales).cwiseProduct(model.scales);
}

class Rounds {
 public:
  Rounds(const Problem& problem, const Vector& offsets, GaussianResult& result)
      : problem_(&problem),
        model_(&problem.model),
        result_(&result),
        tolerance_(inner_tolerance(problem, offsets)),
        intervals_(unit_offsets(problem.model, offsets), tolerance_,
                   Problem::share_for_bounds * problem.options.failure_probability) {}

  Ending run() try {
    for (int round = 0;; ++round) {
      if (std::optional<Ending> ending = run_round(round)) return *ending;
      if (round > 0) ++refinement_;
    }
  } catch (const OutOfMemory& error) {
    if (!intervals_.upper().allFinite()) throw;
    return {text("refinement stopped, because ", error.what())};
  }

  // Bounds that cross show that one has failed, and not which.
  void finish() {
    if (!intervals_.upper().allFinite()) return;
    const auto in_given_units = [&](const Vector& unit) {
      Vector given(unit.size());
      given(model_->given_node) = unit.cwiseQuotient(model_->scales).cwiseQuotient(model_->scales);
      return given;
    };
    result_->variance_lower = in_given_units(intervals_.lower().cwiseMin(intervals_.upper()));
    result_->variance_upper = in_given_units(intervals_.lower().cwiseMax(intervals_.upper()));
    gaussian::check_no_overflow(result_->variance_upper, "the variance");
  }

 private:
  // Empty if another round is needed.
  std::optional<Ending> run_round(int round) {
    const int groups = sample_groups(*problem_);
    const double sample_bytes = Samples::bytes(model_->size(), groups);
    check_fits(sampled_job,
               sample_bytes + GroupWorkers::bytes(model_->size(), Samples::working_blocks));
    const Context rest = holding(sample_bytes);
    const Samples samples(problem_->cycle(),
                          RootPolynomial(problem_->certificate().least, covariance_slack), groups,
                          problem_->options.seed, first_stream(Use::samples, round));
    aim_.wanted = intervals_.open();
    {
      const Measurement unconfined = measure(*model_, samples);
      if (!intervals_.start_round(samples, unconfined)) return Ending{.needs_one_tile = true};
      if (round == 0)
        aim_.variances = (unconfined.pilot_squares / (pilot_groups * group_size)).cwiseMax(1);
    }
    for (Index node = 0; node < model_->size(); ++node) {
      if (intervals_.offsets()[node] == HUGE_VAL) aim_.wanted[node] = 0;
    }
    int ball_size = problem_->tile_size(0) / 2;
    for (Index left = 0; (left = std::ranges::count(intervals_.open(), 1)) > 0;) {
      if (stopped_) return Ending{"the caller stopped the refinement"};
      if (must_finish()) return Ending{"the time limit came first"};
      if (intervals_.is_past_rounding()) return Ending{.needs_one_tile = true};
      if (problem_->tile_size(refinement_ / 2) == model_->size())
        return Ending{"tiles cannot help", true};
      if (!result_->tilings.empty() && ball_size <= model_->size() / 4 &&
          left * ball_size <= local_nodes_per_tiling * model_->size()) {
        solve_locally(samples, ball_size);
        ball_size *= 2;
        continue;
      }
      // A tiling costs about as much as a third as many solves as samples, and a round as many.
      const bool pilot_is_done = std::ranges::count(aim_.wanted, 1) == 0;
      const int most_solves = groups * group_size / (pilot_is_done ? 1 : 3);
      if (left <= std::min(most_solves, model_->size() / 50) && !result_->tilings.empty())
        return solve_open_nodes();
      if (pilot_is_done) return std::nullopt;
      run_tiling(samples);
    }
    return Ending{};
  }

  Ending solve_open_nodes() {
    const Stopwatch stopwatch;
    const std::vector<int> nodes = intervals_.open_nodes();
    const SparseMatrix columns = sum_by_columns(model_->size(), count_of(nodes),
                                                [&](int index, auto add) { add(nodes[index], 1); });
    const Bounds solved = bounds_by_solving(*problem_, columns, intervals_.offsets()(nodes),
                                            tolerance_, intervals_.allowance());
    for (int index = 0; index < count_of(nodes); ++index)
      intervals_.narrow(nodes[index], solved.lower[index], solved.upper[index]);
    add_to_last_record(stopwatch);
    if (must_finish()) return {"the time limit came first"};
    return {.needs_one_tile = result_->tilings.back().nodes_left > 0};
  }

  void solve_locally(const Samples& samples, int size) {
    const Stopwatch stopwatch;
    intervals_.narrow_locally(
        samples, measure_locally(problem_->cycle(), samples, intervals_.open_nodes(), size,
                                 0.05 * tolerance_));
    add_to_last_record(stopwatch);
  }

  void add_to_last_record(const Stopwatch& stopwatch) {
    TilingRecord& last = result_->tilings.back();
    last.nodes_left = std::ranges::count(intervals_.open(), 1);
    last.seconds += stopwatch.seconds();
  }

  void run_tiling(const Samples& samples) {
    const Stopwatch stopwatch;
    const double allowed_share = 2 * tolerance_ / intervals_.width_per_missed(samples);
    aim_.missed_share = std::min(allowed_share, 0.3) * std::pow(0.25, refinement_);
    aim_.solver_steps = problem_->solver_steps();
    aim_.patch_work = std::ldexp(0.5, refinement_);
    TilingRecord record{.refinement = refinement_};
    std::vector<char> measured = intervals_.open();
    std::ranges::transform(measured, aim_.wanted, measured.begin(), std::bit_or<>());
    ConfinedSpace space = next_space(measured, record);

    const Measurement found = measure(std::move(space), samples, measured);
    intervals_.narrow(samples, found);
    follow_pilot(found, allowed_share);
    record.nodes_left = std::ranges::count(intervals_.open(), 1);
    record.seconds = stopwatch.seconds();
    result_->tilings.push_back(record);
    const auto& watch = problem_->options.on_tiling;
    stopped_ = watch && watch(record) == Control::stop;
  }

  ConfinedSpace next_space(std::span<const char> measured, TilingRecord& record) {
    const Cuts cuts(*model_,
                    tiles_around(*model_, problem_->tile_size(refinement_ / 2), aim_.wanted));

    const int index = 1000 + count_of(result_->tilings);  // After those of the cycles.
    ConfinedSpace space =
        confine(problem_->cycle(), cuts, aim_,
                random_stream(problem_->options.seed, first_stream(Use::bases, index)));
    record.tiles = cuts.tiling.size();
    record.summaries = space.coarse_count();
    for (int tile = 0; tile < cuts.tiling.size(); ++tile) {
      const std::span<const int> nodes = cuts.tiling.nodes[tile];
      record.largest_tile = std::max<Index>(record.largest_tile, count_of(nodes));
      if (std::ranges::any_of(nodes, [&](int node) { return measured[node] != 0; }))
        ++record.tiles_inverted;
    }
    return space;
  }

  // Nothing here may depend on the samples that bound.
  void follow_pilot(const Measurement& found, double allowed_share) {
    double before = 0;
    double settled = 0;
    for (Index node = 0; node < model_->size(); ++node) {
      if (aim_.wanted[node] == 0) continue;
      const double missed = found.pilot_squares[node] / (pilot_groups * group_size);
      aim_.variances[node] = std::max(1.0, found.confined[node] + missed);
      ++before;
      if (pilot_margin * missed >
          allowed_share * (aim_.variances[node] + intervals_.offsets()[node]))
        continue;
      aim_.wanted[node] = 0;
      ++settled;
    }
    if (settled < least_progress * before) ++refinement_;
  }

  const Problem* problem_;
  const UnitModel* model_;
  GaussianResult* result_;
  double tolerance_;
  Intervals intervals_;
  Aim aim_{};
  int refinement_ = 0;  // Each makes the bases richer, and every second one doubles the tiles.
  bool stopped_ = false;
};

}  // namespace

Ending bound_by_sampling(const Problem& problem, const Vector& offsets, GaussianResult& result) {
  const Stage stage("bounding the variances");
  const Context rest = holding(problem.bytes() + 120.0 * problem.model.size());
  Rounds rounds(problem, offsets, result);
  try {
    Ending ending = rounds.run();
    rounds.finish();
    return ending;
  } catch (const Stopped&) {
    rounds.finish();
    throw;
  }
}

}  // namespace dualfield::sampled
