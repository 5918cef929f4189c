#include "gaussian/sampled/sampled_bounds.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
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
  double count = options.bound_samples;
  if (count == 0) {
    count = std::clamp(samples_for_a_percent * std::cbrt(0.01 / options.variance_tolerance), 64.0,
                       1024.0);
    const double limit = Context::current().resources.memory_limit;
    if (limit > 0)
      count = std::clamp(limit / 5 / sizeof(float) / problem.model.size(), 64.0, count);
    count = problem.model.share.least(count);
  }
  return pilot_groups + static_cast<int>(std::ceil(count / group_size));
}

// A little inside it, which leaves room for the last roundings, and for the error of any offsets.
double inner_tolerance(const Problem& problem, const Vector& offsets) {
  return (problem.model.share.has(offsets) ? 0.99 : 0.9999) * problem.options.variance_tolerance;
}

// An empty vector stands for zeros.
Vector in_unit_terms(const UnitModel& model, const Vector& variances) {
  if (variances.size() == 0) return Vector::Zero(model.size());
  return variances(model.given_node).cwiseProduct(model.scales).cwiseProduct(model.scales);
}

Vector in_given_units(const UnitModel& model, const Vector& unit) {
  Vector given(unit.size());
  given(model.given_node) = unit.cwiseQuotient(model.scales).cwiseQuotient(model.scales);
  return given;
}

void give_bounds(const UnitModel& model, const Vector& lower, const Vector& upper,
                 GaussianResult& result) {
  result.variance_lower = in_given_units(model, lower);
  result.variance_upper = in_given_units(model, upper);
  gaussian::check_no_overflow(result.variance_upper, "the variance", model.given_share);
}

class Rounds {
 public:
  Rounds(const Problem& problem, const Vector& offsets, const Saving& saving,
         GaussianResult& result)
      : problem_(&problem),
        model_(&problem.model),
        saving_(saving),
        result_(&result),
        tolerance_(inner_tolerance(problem, offsets)),
        intervals_(in_unit_terms(problem.model, offsets), tolerance_,
                   Problem::share_for_bounds * problem.options.failure_probability,
                   problem.model.share) {}

  Ending run() {
    std::optional<Ending> ending;
    if (resume() && intervals_.open_count() == 0) return {};
    const auto shortage = share().catching<OutOfMemory>([&] {
      for (int round = 0; !(ending = run_round(round)); ++round) {
        if (round > 0) ++refinement_;
      }
    });
    if (!shortage) return *ending;
    if (!intervals_.are_finite()) throw OutOfMemory(*shortage);
    return {text("refinement stopped, because ", shortage->what())};
  }

  void finish() {
    if (!intervals_.are_finite()) return;
    give_bounds(*model_, lower(), upper(), *result_);
    if (share().any(has_sampled_)) save();
  }

 private:
  [[nodiscard]] const Share& share() const { return model_->share; }
  // Bounds that cross show that one has failed, and not which.
  [[nodiscard]] Vector lower() const { return intervals_.lower().cwiseMin(intervals_.upper()); }
  [[nodiscard]] Vector upper() const { return intervals_.lower().cwiseMax(intervals_.upper()); }

  // What a checkpoint holds is recorded as a tiling without tiles. False if it holds nothing.
  bool resume() {
    if (saving_.checkpoint == nullptr || !saving_.checkpoint->earlier()) return false;
    Vector saved_lower;
    Vector saved_upper;
    saving_.checkpoint->read(saved_lower, saved_upper);
    const double rounding = gaussian::rounding_allowance(1, 0);
    saved_lower = (1 - rounding) * in_unit_terms(*model_, saved_lower);
    saved_upper = (1 + rounding) * in_unit_terms(*model_, saved_upper);
    for (int node = 0; node < model_->size(); ++node)
      intervals_.narrow(node, saved_lower[node], saved_upper[node]);
    const gaussian::SavedState& earlier = *saving_.checkpoint->earlier();
    if (earlier.method == GaussianMethod::sampled) refinement_ = earlier.position[0];
    result_->tilings.push_back({.nodes_left = intervals_.open_count()});
    return true;
  }

  void save() {
    if (saving_.checkpoint == nullptr) return;
    saving_.state.position = {refinement_};
    saving_.checkpoint->write(saving_.state, in_given_units(*model_, lower()),
                              in_given_units(*model_, upper()));
  }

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
    has_sampled_ = true;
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
    for (Index left = 0; (left = intervals_.open_count()) > 0;) {
      if (stopped_) return Ending{"the caller stopped the refinement"};
      if (share().must_finish()) return Ending{"the time limit came first"};
      if (intervals_.is_past_rounding()) return Ending{.needs_one_tile = true};
      if (problem_->tile_size(refinement_ / 2) == model_->total)
        return Ending{"tiles cannot help", true};
      if (!result_->tilings.empty() && ball_size <= model_->total / 4 &&
          left * ball_size <= local_nodes_per_tiling * model_->total) {
        solve_locally(samples, ball_size);
        ball_size *= 2;
        continue;
      }
      // A tiling costs about as much as a third as many solves as samples, and a round as many.
      const bool pilot_is_done = share().count(aim_.wanted) == 0;
      const int most_solves = groups * group_size / (pilot_is_done ? 1 : 3);
      if (left <= std::min(most_solves, model_->total / 50) && !result_->tilings.empty())
        return solve_open_nodes();
      if (pilot_is_done) return std::nullopt;
      run_tiling(samples);
    }
    return Ending{};
  }

  Ending solve_open_nodes() {
    const Stopwatch stopwatch;
    const std::vector<int> nodes = intervals_.open_nodes();
    const Blocks own(share(), count_of(nodes));
    const SparseMatrix columns =
        sum_by_columns(model_->size(), own.total(), [&](int column, auto add) {
          if (own.owner(column) == share().rank()) add(nodes[column - own.first()], 1);
        });
    Vector offsets = Vector::Zero(own.total());
    offsets.segment(own.first(), own.count()) = intervals_.offsets()(nodes);
    const Bounds solved = bounds_by_solving(*problem_, columns, share().summed(offsets), tolerance_,
                                            intervals_.allowance());
    for (int column = own.first(); const int node : nodes) {
      intervals_.narrow(node, solved.lower[column], solved.upper[column]);
      ++column;
    }
    add_to_last_record(stopwatch);
    if (share().must_finish()) return {"the time limit came first"};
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
    last.nodes_left = intervals_.open_count();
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
    record.nodes_left = intervals_.open_count();
    record.seconds = stopwatch.seconds();
    result_->tilings.push_back(record);
    const auto& watch = problem_->options.on_tiling;
    save();
    stopped_ = share().any(watch && watch(record) == Control::stop);
  }

  ConfinedSpace next_space(const std::vector<char>& measured, TilingRecord& record) {
    const Cuts cuts(*model_, problem_->tile_size(refinement_ / 2), aim_.wanted);
    const int index = 1000 + count_of(result_->tilings);  // After those of the cycles.
    ConfinedSpace space =
        confine(problem_->cycle(), cuts, aim_,
                random_stream(problem_->options.seed, first_stream(Use::bases, index)));
    record.tiles = cuts.tiling.size();
    record.summaries = share().sum(space.coarse_count());
    record.largest_tile = share().most(cuts.tiling.largest_tile());
    const auto is_measured = [marks = cuts.window->seen(measured)](int node) {
      return (*marks)[node] != 0;
    };
    for (int tile = 0; tile < cuts.tiling.size(); ++tile) {
      if (std::ranges::any_of(cuts.tiling.nodes[tile], is_measured)) ++record.tiles_inverted;
    }
    record.tiles_inverted = share().sum(record.tiles_inverted);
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
    if (share().sum(settled - least_progress * before) < 0) ++refinement_;
  }

  const Problem* problem_;
  const UnitModel* model_;
  Saving saving_;
  GaussianResult* result_;
  double tolerance_;
  Intervals intervals_;
  Aim aim_{};
  int refinement_ = 0;  // Each makes the bases richer, and every second one doubles the tiles.
  bool stopped_ = false;
  bool has_sampled_ = false;
};

}  // namespace

Ending bound_by_sampling(const Problem& problem, const Vector& offsets, const Saving& saving,
                         GaussianResult& result) {
  const UnitModel& model = problem.model;
  if (const std::optional<WholeInverse>& whole = problem.whole()) {
    give_bounds(model, whole->variances / (1 + whole->allowance),
                whole->variances / (1 - whole->allowance), result);
    result.tilings.push_back({.tiles = 1, .tiles_inverted = 1, .largest_tile = model.total});
    return {};
  }
  const Stage stage("bounding the variances");
  const Context rest = holding(problem.bytes() + 120.0 * model.size());
  Rounds rounds(problem, offsets, saving, result);
  Ending ending;
  const std::optional<Stopped> stop = model.share.catching<Stopped>([&] { ending = rounds.run(); });
  rounds.finish();
  if (stop) throw Stopped(*stop);
  return ending;
}

}  // namespace dualfield::sampled
