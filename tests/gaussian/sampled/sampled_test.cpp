#include "dualfield/gaussian/sampled.hpp"

#include "gaussian/sampled/unit_model.hpp"
#include "helpers/calibration.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using testing::HasSubstr;

bool ended_on_real_cuts(const GaussianResult& result) {
  return result.failure_probability > 0 && !result.tilings.empty() &&
         result.tilings.back().tiles > 1;
}

GaussianResult expect_sampled_bounds(const GaussianModel& model, const SampledOptions& options) {
  const DenseOracle oracle(model);
  GaussianResult result = SampledSolver(model, options).solve();
  oracle.expect_bounds(result.variance_lower, result.variance_upper);
  EXPECT_TRUE(result.converged) << result.shortfall;
  EXPECT_LE(result.variance_gap, options.variance_tolerance);
  EXPECT_LT(relative_error(result.mean, oracle.mean), 1e-5);
  return result;
}

TEST(Sampled, BoundsHoldOnRandomModels) {
  const int count = sized(24, 4);
  int with_gaps = 0;
  for (int seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    const bool is_graph = seed % sized(2, 4) == 0;
    const GaussianModel model =
        is_graph ? random_model(seed / 2, sized(300, 60))
                 : driven(bare_matern(2, sized(18, 8) + seed / 2, 2 + seed, 0.1));
    // A wider tile would hold most of a random graph.
    const GaussianResult result =
        expect_sampled_bounds(model, {.variance_tolerance = sized(seed % 3 == 0 ? 0.01 : 0.1, 0.3),
                                      .seed = 1U + seed,
                                      .tile_width = is_graph ? 4 : sized(8, 6)});
    with_gaps += ended_on_real_cuts(result) && result.variance_gap > 1e-3 ? 1 : 0;
  }
  EXPECT_GT(with_gaps, count / 2);
}

TEST(Sampled, SlowBoundsHoldInAVolumeAndInSpaceAndTime) {
  const Effect space_time =
      kronecker_product(ar1(6, {.correlation = 0.8}), bare_matern(2, 16, 4, 0.2));
  for (const GaussianModel& model : {bare_matern(3, 11, 4, 0.1), space_time.model})
    EXPECT_TRUE(ended_on_real_cuts(expect_sampled_bounds(driven(model), {.tile_width = 8})));
}

TEST(Sampled, ALatticeGivesTheOrderOfSweepsIfItSuitsTheModel) {
  const Index side = sized(24, 12);
  const SparseMatrix information = GaussianModel::thin_membrane({side, side}, 0.1).information();
  for (const auto& [lattice, suits] :
       {std::pair{Lattice{side, side}, true}, {Lattice{side / 2, 2 * side}, false}}) {
    EXPECT_EQ(std::ranges::is_sorted(sampled::UnitModel(information, lattice).given_node), suits);
    expect_sampled_bounds(
        driven(GaussianModel::from_information(information).with_lattice(lattice)),
        {.variance_tolerance = 0.3, .tile_width = 6});
  }
}

// Sweeps alone would take tens of thousands of steps.
TEST(Sampled, LongRangesGetAConfinedModelInTheirCycle) {
  const GaussianResult result = expect_sampled_bounds(
      driven(bare_matern(2, sized(36, 10), 100, 0)),
      {.variance_tolerance = sized(0.01, 0.3), .tolerance = 1e-6, .tile_width = sized(12, 6)});
  EXPECT_TRUE(ended_on_real_cuts(result));
  EXPECT_LT(result.iterations, 100);
}

TEST(Sampled, SlowNoMoreRunsFailThanAllowed) {
  constexpr int runs = 150;
  const GaussianModel model = bare_matern(2, 11, 8, 0.03);
  const Vector variances = DenseOracle(model).covariance.diagonal();
  for (const double probability : {0.5, 0.1}) {
    const Calibration found = calibrate(model, variances, probability, runs);
    EXPECT_LE(found.failures, probability * runs);
    EXPECT_GT(found.least_gap, 0.02);
  }
}

TEST(Sampled, ASeedGivesTheSameBitsOnAnyNumberOfThreads) {
  const GaussianModel model = driven(bare_matern(2, sized(24, 8), 5, 0.1));
  const auto solved = [&](std::uint64_t seed, int threads) {
    const GaussianResult result =
        SampledSolver(
            model, {.variance_tolerance = 0.3, .seed = seed, .tile_width = 6, .threads = threads})
            .solve();
    return std::tuple(result.mean, result.variance_lower, result.variance_upper);
  };
  const auto alone = solved(1, 1);
  EXPECT_EQ(solved(1, 3), alone);
  EXPECT_NE(solved(2, 1), alone);
}

TEST(Sampled, AtALimitTheBoundsAreWiderAndStillHold) {
  const GaussianModel model = driven(bare_matern(2, sized(30, 10), 6, 0.05));
  const DenseOracle oracle(model);
  const auto expect_shortfall = [&](const SampledOptions& options, const char* cause) {
    const GaussianResult result = SampledSolver(model, options).solve();
    EXPECT_FALSE(result.converged);
    EXPECT_THAT(result.shortfall, HasSubstr(cause));
    // A slow machine may reach the time limit with only 0 and infinity.
    const Eigen::ArrayXd variances = oracle.covariance.diagonal();
    EXPECT_TRUE(
        (result.variance_lower.array() <= variances && variances <= result.variance_upper.array())
            .all());
    return result.variance_gap;
  };
  EXPECT_LT(expect_shortfall(
                {.tile_width = 6, .on_tiling = [](const TilingRecord&) { return Control::stop; }},
                "the caller stopped"),
            0.8);
  expect_shortfall({.tile_width = 6, .time_limit = 1e-9}, "the time limit came");
}

TEST(Sampled, SlowARefusalNamesALimitUnderWhichTheToleranceIsMet) {
  const GaussianModel model = bare_matern(2, 100, 6, 0.1);
  double least = 0;
  try {
    SampledSolver(model, {.memory_limit = 1e5}).solve();
  } catch (const OutOfMemory& error) {
    least = error.least_limit().value_or(0);
  }
  ASSERT_GT(least, 1e5);
  const GaussianResult result = SampledSolver(model, {.memory_limit = least}).solve();
  EXPECT_TRUE(result.converged) << result.shortfall;
  const Vector variances = ExactSolver(model).variances();
  EXPECT_TRUE((result.variance_lower.array() <= variances.array() &&
               variances.array() <= result.variance_upper.array())
                  .all());
}

// Each has a positive diagonal and definite tiles, and fails only along one smooth direction.
TEST(Sampled, AnIndefiniteOrSingularModelIsRefused) {
  const Index side = sized(24, 8);
  for (const SparseMatrix& prior :
       {SparseMatrix(GaussianModel::thin_membrane({side, side}, 0).information()),
        SparseMatrix(GaussianModel::thin_plate({side, side}, 0).information())}) {
    for (const double shift : {0.0, 1e-9, 1e-4}) {
      SparseMatrix information = prior;
      information.diagonal().array() -= shift;
      expect_error<NotPositiveDefinite>("not positive definite", [&] {
        SampledSolver(GaussianModel::from_information(information), {.tile_width = 6}).solve();
      });
    }
  }
}

TEST(Sampled, BadOptionsAreNamed) {
  const GaussianModel model = GaussianModel::thin_membrane({3, 3}, 1);
  for (const double probability : {0.0, 1.0, -0.1, double{NAN}})
    expect_error<InvalidInput>("failure probability",
                               [&] { SampledSolver(model, {.failure_probability = probability}); });
  expect_error<InvalidInput>("tile width", [&] { SampledSolver(model, {.tile_width = 3}); });
  expect_error<InvalidInput>("samples", [&] { SampledSolver(model, {.bound_samples = -1}); });
  expect_error<InvalidInput>("combinations",
                             [&] { SampledSolver(model).solve_combinations(SparseMatrix(2, 8)); });
}

TEST(Sampled, WithoutCutsTheBoundsAreCertain) {
  const GaussianResult result = expect_sampled_bounds(driven(bare_matern(2, 8, 5, 0.1)), {});
  EXPECT_EQ(result.method, GaussianMethod::sampled);
  EXPECT_EQ(result.failure_probability, 0);
}

}  // namespace
}  // namespace dualfield::test
