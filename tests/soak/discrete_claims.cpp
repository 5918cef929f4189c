#include "dualfield/discrete/map.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "dualfield/errors.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/ising_grid.hpp"
#include "soak/awkward_models.hpp"
#include "soak/tally.hpp"

namespace dualfield::test {
namespace {

// A frustrated model whose factors differ in size by many orders, or nearly cancel.
DiscreteModel badly_scaled_spins(Random& random) {
  const int count = random.between(7, 10);
  const double level = one_in(random, 2) ? random.uniform(-3, 60) : 0;
  const double spread = one_in(random, 2) ? random.uniform(0, 9) : 0.2;
  DiscreteModel model(std::vector<int>(count, 2));
  for (int factor = 0; factor < 4 * count; ++factor) {
    const std::vector<int> some = random.distinct(random.between(1, 3), count);
    const std::vector<Index> scope(some.begin(), some.end());
    const double weight = random.uniform(-1, 1) * power_of_ten(random, level - spread, level);
    model.add_ising(scope, weight);
    if (one_in(random, 10)) model.add_ising(scope, -weight * (1 + 1e-14));
  }
  return model;
}

DiscreteModel any_discrete_model(Random& random) {
  const int seed = random.between(0, 1 << 30);
  switch (random.between(0, 7)) {
    case 0:
      return random_discrete_model(seed);
    case 1:
    case 2:
      return constrained_model(seed);
    case 3:
      return ising_grid(3, random.uniform(0, 0.5), true, seed);
    case 4:
      return dense_discrete_model(seed, random.between(8, 11), 2);
    case 5:
      return dense_discrete_model(seed, random.between(6, 7), 3);
    default:
      return badly_scaled_spins(random);
  }
}

void check_progress(const Enumeration& truth, const MapProgress& progress) {
  EXPECT_GE(progress.upper_bound, truth.optimum);
  EXPECT_LE(progress.log_value, truth.optimum);
}

// A run that was cut short may have found nothing, and then claims only its bound.
Outcome check_result(const Enumeration& truth, const MapResult& result) {
  if (result.status == MapStatus::unsolved) {
    EXPECT_GE(result.upper_bound, truth.optimum);
    EXPECT_TRUE(result.assignment.empty());
  } else {
    truth.expect_true(result);
  }
  return result.status == MapStatus::gap ? Outcome::real_gap : Outcome::closed;
}

// With little memory nothing is eliminated, so the bounds and the branching do the work.
Outcome check_search(const Enumeration& truth, Random& random, bool stops_early) {
  const bool has_time = !stops_early || !one_in(random, 4);
  return check_result(
      truth,
      solve_map(truth.model, {.tolerance = one_in(random, 4) ? power_of_ten(random, -12, 0) : 1e-6,
                              .time_limit = has_time ? 0 : 1e-9,
                              .memory_limit = stops_early || one_in(random, 5)
                                                  ? power_of_ten(random, 2, stops_early ? 3.5 : 6)
                                                  : 0,
                              .on_progress = [&](const MapProgress& progress) {
                                check_progress(truth, progress);
                                return stops_early ? Control::stop : Control::proceed;
                              }}));
}

Outcome check_relaxation(const Enumeration& truth, Random& random, DualMethod method) {
  using enum DecompositionKind;
  // Thin pieces of the others are whole tables, whose many overlaps take a second.
  const bool is_small = truth.model.variable_count() < 10;
  DiscreteRelaxationOptions options{
      .decomposition = {.kind = std::array{factors, factors, spanning_trees, unwound_tree, loops,
                                           thin_pieces}[random.between(0, is_small ? 5 : 4)]},
      .method = method,
      .max_iterations = one_in(random, 20) ? 60 : random.between(1, 4),
      .on_sweep = [&](const DiscreteSweepRecord& record) {
        check_progress(truth, record.progress);
        EXPECT_GE(record.dual_value, truth.optimum);
        return Control::proceed;
      }};
  if (truth.model.variable_count() >= 6 && one_in(random, 8)) {
    options.summaries = {SummaryVariable::sum({0, 1}), SummaryVariable::parity({2, 3}),
                         SummaryVariable::majority({4, 5})};
  }
  return check_result(truth, DiscreteRelaxationSolver(truth.model, options).solve());
}

}  // namespace

void soak_discrete_model(int seed, Tally& tally) {
  Random random(seed);
  const Enumeration truth(any_discrete_model(random));
  tally.count("MAP search", [&] { return check_search(truth, random, false); });
  tally.count("bounds: MAP search, stopped", [&] { return check_search(truth, random, true); });
  for (const auto& method : {std::pair{"bounds: log-marginals", DualMethod::log_marginals},
                             {"bounds: max-marginals", DualMethod::max_marginals},
                             {"bounds: subgradient", DualMethod::subgradient}})
    tally.count(method.first, [&] { return check_relaxation(truth, random, method.second); });
}

}  // namespace dualfield::test
