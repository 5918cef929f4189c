#include "dualfield/discrete/map.hpp"

#include <cmath>

#include "discrete/model/decoder.hpp"
#include "discrete/model/model_data.hpp"
#include "discrete/presolve/penalties.hpp"
#include "discrete/search/annealing.hpp"
#include "discrete/search/branching.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "dualfield/io/discrete_files.hpp"
#include "dualfield/io/uai.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/files.hpp"
#include "helpers/ising_grid.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// The dual's own steps, which small models would never reach if they were eliminated at once.
void check_every_step(const Enumeration& truth, bool tightens) {
  const discrete::PlainModel plain(discrete::ModelData::of(truth.model));
  const discrete::FactorGraph& model = plain.factors();
  discrete::Incumbent incumbent(model, 1e-6, discrete::unit_of(model));
  discrete::Subproblem root(model, incumbent, 1e8);
  const auto check = [&](double bound) {
    EXPECT_GE(incumbent.widened(bound), truth.optimum);
    EXPECT_LE(incumbent.reported_value(), truth.optimum + incumbent.tolerance());
  };
  for (const double temperature : {0.0, 0.3, 0.1, 0.0, 0.03}) {
    check(root.ascend(3, temperature).value);
    root.find_assignment(temperature == 0.1 ? 1 : 0);
    if (root.is_closed()) break;
    const discrete::LabelBounds bounds = root.label_bounds();
    for (int free = 0; free < count_of(bounds); ++free) {
      const int variable = root.restriction().free_variables()[free];
      for (int label = 0; variable < truth.model.variable_count() && label < count_of(bounds[free]);
           ++label) {
        EXPECT_GE(incumbent.widened(std::max(bounds[free][label], root.removed_bound())),
                  truth.max_marginals[variable][root.restriction().kept(variable)[label]]);
      }
    }
    root.remove_labels(bounds);
    if (tightens && temperature > 0) root.tighten(temperature);
    if (tightens && temperature == 0.03) root.solve_tied_parts(1e6);
    check(root.bound());
  }
  root.ascend(1, 0.1);
  constexpr double too_little_for_tables = 100;
  discrete::Branching branching(root, 0.1, incumbent, too_little_for_tables);
  while (!branching.is_done()) {
    branching.step();
    check(branching.bound());
  }
  EXPECT_GE(incumbent.value(), truth.optimum - incumbent.tolerance());
}

TEST(Map, ProvesRandomModelsAndEveryClaimIsTrue) {
  for (int seed = 0; seed < sized(120, 40); ++seed) {
    SCOPED_TRACE(seed);
    const Enumeration truth(random_discrete_model(seed));
    const MapResult result = solve_map(truth.model);
    truth.expect_true(result);
    EXPECT_EQ(result.status,
              truth.optimum == -HUGE_VAL ? MapStatus::infeasible : MapStatus::optimal);
    check_every_step(truth, seed % 2 == 0);
  }
}

TEST(Map, ProvesConstrainedModelsAndEveryClaimIsTrue) {
  int infeasible = 0;
  const int seeds = sized(120, 2);
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    const Enumeration truth(constrained_model(seed));
    infeasible += truth.optimum == -HUGE_VAL ? 1 : 0;
    // With the least memory nothing is eliminated, and no tree fits.
    for (const double memory_limit : {0.0, seed % 7 == 6 ? 1e3 : 1e5}) {
      const MapResult result = solve_map(truth.model, {.memory_limit = memory_limit});
      truth.expect_true(result);
      EXPECT_EQ(result.status,
                truth.optimum == -HUGE_VAL ? MapStatus::infeasible : MapStatus::optimal);
      if (seed % 4 < 2 && std::abs(truth.optimum) < 1e14) {
        EXPECT_EQ(result.upper_bound, truth.optimum);
        EXPECT_EQ(result.log_value, truth.optimum);
      }
    }
    if (seed % 5 != 2) check_every_step(truth, true);
  }
  EXPECT_GE(infeasible, seeds / 20);
  EXPECT_LE(infeasible, seeds / 2);
}

TEST(Map, EveryStepKeepsItsBoundsOnLooseModels) {
  for (int seed = 0; seed < sized(40, 3); ++seed) {
    SCOPED_TRACE(seed);
    const Enumeration truth(seed % 3 == 0 ? dense_discrete_model(seed, sized(14, 12), 2)
                                          : dense_discrete_model(seed, sized(8, 6), 4));
    check_every_step(truth, seed % 4 < 2);
    const auto watch = [&](const MapProgress& progress) {
      EXPECT_GE(progress.upper_bound, truth.optimum);
      EXPECT_LE(progress.log_value, truth.optimum);
      return Control::proceed;
    };
    const MapResult result =
        solve_map(truth.model, {.memory_limit = 1e3 * (1 + seed * seed), .on_progress = watch});
    truth.expect_true(result);
    EXPECT_NE(result.status, MapStatus::gap);
  }
}

TEST(Map, GivesExactMaxMarginalsAndTiesOfASmallModel) {
  DiscreteModel model({2, 2, 3});
  model.add_ising({0, 1}, 1);
  model.add_factor({2}, {0, 5, 1});
  const MapResult result = solve_map(model);
  EXPECT_NEAR(result.max_marginals[2][2], 2, 1e-12);
  EXPECT_EQ(result.ties, (std::vector<Index>{0, 1}));
  EXPECT_EQ(result.partial, (Assignment{-1, -1, 1}));
  EXPECT_EQ(result.persistent, (Assignment{-1, -1, 1}));
  EXPECT_EQ(solve_map(DiscreteModel(std::vector<int>{})).status, MapStatus::optimal);
}

TEST(Map, ReportsAModelThatOnlySearchShowsInfeasible) {
  DiscreteModel pigeons(std::vector<int>(5, 4));
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < i; ++j) pigeons.add_potts(i, j, -HUGE_VAL);
  }
  EXPECT_EQ(solve_map(pigeons).status, MapStatus::infeasible);
}

TEST(Map, StopsWithAnAssignmentAndABound) {
  const Enumeration truth(dense_discrete_model(1, 13, 2));
  const std::atomic<bool> interrupt = true;
  for (const MapOptions& options :
       {MapOptions{.time_limit = 1e-9}, MapOptions{.interrupt = &interrupt}}) {
    const MapResult result = solve_map(truth.model, options);
    EXPECT_EQ(result.status, MapStatus::gap);
    truth.expect_true(result);
  }
}

TEST(Map, TighteningClosesTheGapOfTreesOnFrustratedGrids) {
  const int seeds = sized(20, 1);
  const int side = sized(10, 6);
  int gaps = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    const DiscreteRelaxationOptions trees{
        .decomposition = {.kind = DecompositionKind::spanning_trees}, .max_iterations = 1500};
    EXPECT_EQ(
        DiscreteRelaxationSolver(ising_grid(side, 1 + seed % 2, false, seed), trees).solve().status,
        MapStatus::optimal);
    const DiscreteModel model = ising_grid(side, 0.7, true, seed);
    const MapResult tight = solve_map(model);
    EXPECT_EQ(tight.status, MapStatus::optimal);
    gaps += DiscreteRelaxationSolver(model, trees).solve().upper_bound > tight.upper_bound + 0.1
                ? 1
                : 0;

    // Loops alone, with no elimination, give nearly the same bound.
    const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
    discrete::Incumbent incumbent(factors, 1e-6);
    discrete::Subproblem root(factors, incumbent, 1e8);
    for (int round = 0; round < 20; ++round) {
      root.ascend(50, 0.2 * std::pow(0.75, round));
      root.tighten(0.2 * std::pow(0.75, round));
    }
    EXPECT_NEAR(root.bound(), tight.log_value, 0.1);
  }
  EXPECT_EQ(gaps, seeds);
}

TEST(Map, GivesTheSameAnswerOnAnyNumberOfThreads) {
  // The first shares its sweeps, and the second runs side methods at once.
  for (const DiscreteModel& model :
       {ising_grid(sized(70, 20), 1, true, 1), dense_discrete_model(2, sized(22, 10), 3)}) {
    const auto after_some_rounds = [&](int threads) {
      return solve_map(model, {.threads = threads, .on_progress = [](const MapProgress& at) {
                                 return at.iterations < sized(100, 20) ? Control::proceed
                                                                       : Control::stop;
                               }});
    };
    const MapResult alone = after_some_rounds(1);
    const MapResult shared = after_some_rounds(3);
    EXPECT_EQ(alone.assignment, shared.assignment);
    EXPECT_EQ(alone.upper_bound, shared.upper_bound);
  }
}

class MapOnData : public WithData {};

// The optima are toulbar2's.
TEST_F(MapOnData, SlowAgreesWithPublishedOptima) {
  const std::vector<std::pair<std::string, double>> optima{
      {"Grids_12.uai", 695.824870},    {"Segmentation_11.uai", -312.759665},
      {"pdb1i24.uai.xz", -439.393174}, {"1cb6.LG.xz", 132.405304},
      {"pedigree1.uai", -107.930754},  {"or_chain_10.fg.uai", -21.424564},
      {"water.uai", -7.958763},        {"CSP_12.uai", -3.155394},
      {"grid4x4.UAI.LG", 27294.951703}};
  for (const auto& [name, optimum] : optima) {
    DiscreteModel model = read_uai(data("uai/" + name));
    if (const auto evidence = find_evidence(data("uai/" + name))) read_evidence(*evidence, model);
    const MapResult result = solve_map(model);
    EXPECT_EQ(result.status, MapStatus::optimal) << name;
    EXPECT_NEAR(result.log_value, optimum, 1e-6) << name;
  }
}

// The optima are toulbar2's, and for cat_paths need its cuts.
TEST_F(MapOnData, SlowProvesConstraintProblems) {
  const std::vector<std::pair<std::string, double>> optima{
      {"wcsp_13.uai.xz", -0.4890013}, {"logistics.a.uai.xz", 0},    {"celar6sub0.wcsp.xz", -159},
      {"spot404.wcsp.xz", -114},      {"cap131.wcsp.xz", -7934385}, {"cat_paths.LG.xz", -114493},
      {"1aho.cfn.xz", 33.72992},      {"bqp100-1.qpbo.xz", 7970}};
  for (const auto& [name, optimum] : optima) {
    const MapResult result = solve_map(read_discrete(data("hard/" + name)).model);
    EXPECT_EQ(result.status, MapStatus::optimal) << name;
    EXPECT_NEAR(result.log_value, optimum, 1e-6) << name;
  }
}

// Every table has a few entries that lie a penalty below the rest.
DiscreteModel penalized_model(int seed, double penalty) {
  Random random(seed);
  DiscreteModel model(std::vector<int>(7, 3));
  for (int factor = 0; factor < 14; ++factor) {
    const Vector losses = random.normals(9);
    std::vector<double> table(losses.begin(), losses.end());
    for (double& value : table) value -= random.between(0, 2) == 0 ? penalty : 0;
    model.add_factor({factor % 7, (factor + 1 + factor / 7) % 7}, table);
  }
  return model;
}

TEST(Map, HugePenaltiesActAsForbiddenEntriesIfTheyCanBeAvoided) {
  std::array<int, 2> avoidable{};
  for (int seed = 0; seed < sized(60, 12); ++seed) {
    SCOPED_TRACE(seed);
    const double penalty = std::array{30.0, 1e4, 1e20}[seed % 3];
    const Enumeration truth(penalized_model(seed, penalty));
    const MapResult result = solve_map(truth.model);
    truth.expect_true(result);
    EXPECT_EQ(result.status, MapStatus::optimal);
    if (penalty < 100) continue;
    const bool is_avoided = truth.optimum > -penalty / 2;
    ++avoidable[is_avoided ? 1 : 0];
    const discrete::FactorGraph& factors = discrete::ModelData::of(truth.model).factors;
    EXPECT_EQ(discrete::without_penalties(factors, discrete::sum_of_maxima(factors)).has_value(),
              is_avoided);
  }
  EXPECT_GT(avoidable[1], 0);
  EXPECT_TRUE(avoidable[0] > 0 || !at_full_size());
}

TEST(Map, AnnealingAloneReachesTheOptimumThroughForbiddenEntries) {
  int climbed = 0;
  for (int seed = 0; seed < sized(90, 12); ++seed) {
    SCOPED_TRACE(seed);
    const Enumeration truth(seed % 3 == 0   ? random_discrete_model(seed)
                            : seed % 3 == 1 ? dense_discrete_model(seed, sized(12, 8), 2)
                                            : penalized_model(seed, HUGE_VAL));
    const discrete::FactorGraph& factors = discrete::ModelData::of(truth.model).factors;
    const auto any_label = [&](int variable, const Assignment&, std::vector<double>& scores) {
      scores.assign(factors.labels[variable], 0);
    };
    Assignment best =
        discrete::decode(factors, first_indices(factors.variable_count()), any_label, 1 << 20)
            .assignment;
    if (truth.optimum == -HUGE_VAL || factors.evaluate(best) == truth.optimum) continue;
    ++climbed;
    SearchDraws random = search_draws(seed);
    for (int run = 0; run < 30 && factors.evaluate(best) < truth.optimum - 1e-9; ++run) {
      const std::optional<Assignment> better = discrete::anneal(factors, best, 2e5, random);
      if (!better) continue;
      EXPECT_GT(factors.evaluate(*better), factors.evaluate(best));
      best = *better;
    }
    EXPECT_NEAR(factors.evaluate(best), truth.optimum, 1e-9);
  }
  EXPECT_GT(climbed, sized(45, 4));
}

TEST(Map, TheGapForbidsAPenaltyThatOthersCouldOutweigh) {
  DiscreteModel model(std::vector<int>(100, 2));
  for (int variable = 0; variable < 100; ++variable) model.add_factor({variable}, {0, -1});
  model.add_factor({0, 1}, {-30, 0, 0, 0});
  const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
  discrete::Incumbent incumbent(factors, 1e-6);
  Assignment labels(100, 1);
  incumbent.offer(labels);
  EXPECT_FALSE(discrete::without_penalties(factors, incumbent.maxima(), incumbent));
  std::fill(labels.begin() + 29, labels.end(), 0);
  incumbent.offer(labels);
  const auto without = discrete::without_penalties(factors, incumbent.maxima(), incumbent);
  ASSERT_TRUE(without);
  EXPECT_EQ(without->penalized_bound, -30);
  EXPECT_EQ(std::ranges::count(without->factors.values, -HUGE_VAL), 1);
  EXPECT_TRUE(without->factors.is_hard(100));
}

TEST(Map, AGapUnderOneUnitIsAProofAndNoOtherIs) {
  DiscreteModel model({2, 2});
  model.add_factor({0, 1}, {-4e13, -4e13 - 6, -4e13 - 2, -4e13 - 4});
  const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
  EXPECT_EQ(discrete::unit_of(factors), 2);
  discrete::Incumbent incumbent(factors, 1e-6, 2);
  incumbent.offer({1, 0});
  EXPECT_TRUE(incumbent.closes(-4e13 - 0.5));
  EXPECT_FALSE(incumbent.closes(-4e13));
  EXPECT_FALSE(incumbent.closes(std::nextafter(-4e13, -HUGE_VAL)));
  model.add_factor({0}, {0.25, 0.1});
  EXPECT_EQ(discrete::unit_of(factors), 0.01);
  model.add_factor({0}, {1.0 / 3, 0});
  EXPECT_EQ(discrete::unit_of(factors), 0);
}

TEST(Map, CliquesCloseTheGapThatPairsLeave) {
  constexpr int count = 12;
  DiscreteModel model(std::vector<int>(count, 2));
  for (int one = 0; one < count; ++one) {
    model.add_factor({one}, {0, 1 + one / 97.0});
    for (int other = 0; other < one; ++other) model.add_factor({one, other}, {0, 0, 0, -HUGE_VAL});
  }
  const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
  discrete::Incumbent incumbent(factors, 1e-6);
  discrete::Subproblem root(factors, incumbent, 1e8);
  EXPECT_GT(root.ascend(50, 0.05).value, count / 2);
  EXPECT_TRUE(root.tighten(0.05));
  for (const double temperature : {0.05, 0.01, 0.002, 0.0})
    root.ascend(sized(200, 100), temperature);
  EXPECT_NEAR(root.bound(), 1 + (count - 1) / 97.0, 0.1);
}

TEST(Map, ALargeTableIsEliminatedWithoutASweep) {
  constexpr int count = 16;
  DiscreteModel model(std::vector<int>(count, 2));
  const Vector values = Random(1).normals(1 << count);
  const std::vector<int> scope = first_indices(count);
  model.add_factor({scope.begin(), scope.end()}, {values.begin(), values.end()});
  const MapResult result = solve_map(model);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_EQ(result.status, MapStatus::optimal);
  EXPECT_EQ(result.log_value, values.maxCoeff());
  EXPECT_EQ(result.persistent, result.assignment);
}

TEST(Map, ValuesAreSummedExactlyHoweverTheyCancel) {
  for (const double huge : {1e16, 1e30, 1e100}) {
    DiscreteModel model({2});
    for (const double term : {huge, 0.1, -huge}) {
      model.add_factor({}, {term});
      model.add_factor({0}, {term, 0});
    }
    EXPECT_EQ(model.log_value({0}), 0.2);
    const MapResult result = solve_map(model);
    EXPECT_LE(result.log_value, 0.2);
    EXPECT_GE(result.upper_bound, 0.2);
  }
}

// In double precision these tables sum to zero, which hides the better label.
TEST(Map, TablesThatCancelGiveNoFalseProof) {
  DiscreteModel model({2});
  for (const auto& table : {std::vector{1e16, 1e16}, {0.25, 0.75}, {-1e16, -1e16}})
    model.add_factor({0}, table);
  const Enumeration truth(model);
  ASSERT_EQ(truth.optimum, 0.75);
  truth.expect_true(solve_map(model));
}

}  // namespace
}  // namespace dualfield::test
