#include "dualfield/gaussian/relaxation.hpp"

#include <thread>

#include "dualfield/gaussian/estimate.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/graphs.hpp"
#include "helpers/random_models.hpp"
#include "helpers/relaxations.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

double mean_overestimate(const GaussianModel& model, const GaussianResult& result) {
  return result.variance_upper.cwiseQuotient(ExactSolver(model).variances()).mean() - 1;
}

void expect_solves(const GaussianModel& model, const RelaxationOptions& options = {}) {
  const DenseOracle dense(model);
  const GaussianResult result = RelaxationSolver(model, options).solve();
  ASSERT_TRUE(result.converged);
  EXPECT_LE(relative_error(dense_information(model) * result.mean, model.potential()), 1.01e-8);
  EXPECT_NEAR(result.history.back().dual_value / model.potential().dot(dense.mean), 0.5, 1e-8);
  dense.expect_bounds(result.variance_lower, result.variance_upper);
  for (std::size_t i = 1; i < result.history.size(); ++i) {
    const double before = result.history[i - 1].objective;
    ASSERT_LE(result.history[i].objective, before + 1e-11 * (1 + std::abs(before)));
  }
}

TEST(Relaxation, MeetsThePapersMembraneFigure) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({50, 50}, 0.12));
  const GaussianResult result = RelaxationSolver(model).solve();
  EXPECT_TRUE(result.converged);
  EXPECT_LE(mean_overestimate(model, result), 0.161);
}

TEST(Relaxation, SlowMeetsThePapersPlateFigures) {
  const GaussianModel model = driven(GaussianModel::thin_plate({50, 50}, 2e-4));
  const GaussianResult result = RelaxationSolver(model, {.max_iterations = 13}).solve();
  EXPECT_LE(mean_overestimate(model, result), 0.754);
  EXPECT_LE(relative_error(result.mean, ExactSolver(model).mean()), 1e-6);
}

// The replicas of a node are then correlated, so their information does not add up.
TEST(Relaxation, BoundsHoldWithSeveralReplicasInOneComponent) {
  for (const double nugget : {0.01, 1.0}) {
    const GaussianModel model = driven(GaussianModel::thin_membrane({4, 5}, nugget));
    const GaussianResult result =
        RelaxationSolver(model, {.decomposition = {.kind = DecompositionKind::unwound_tree}})
            .solve();
    DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
  }
}

TEST(Relaxation, SolvesRandomModels) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    expect_solves(random_model(seed),
                  {.decomposition = {.width = 3 + seed % 3}, .max_iterations = 20'000});
  }
}

class RelaxationBy : public testing::TestWithParam<Way> {};

TEST_P(RelaxationBy, ReachesTheMaximumWithValidBounds) {
  RelaxationOptions options = GetParam().options;
  options.max_iterations = 100'000;
  for (int seed = 20; seed < sized(28, 24); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel prior = random_model(seed, 30);
    // The weakest decompositions need short correlations to finish soon.
    const GaussianModel model = prior.with_observations(Eigen::VectorXd::Ones(prior.node_count()),
                                                        0.05 * dense_information(prior).diagonal());
    if (!GetParam().suits(model)) continue;
    expect_solves(model, options);
    RelaxationSolver solver(model, options);
    solver.sweep();
    const std::vector<int> nodes = Random(seed).distinct(4, static_cast<int>(model.node_count()));
    EXPECT_GE(smallest_eigenvalue(solver.covariance_bounds({nodes.begin(), nodes.end()}).upper -
                                  DenseOracle(model).covariance(nodes, nodes)),
              0);
  }
}

TEST_P(RelaxationBy, HandlesEmptySingleAndDisconnectedModels) {
  for (const Index count : {0, 1, 9}) {
    GaussianModel model = driven(model_of(MatrixXd::Identity(count, count)));
    if (count > 0) model = model.with_lattice({count});
    if (!GetParam().suits(model)) continue;
    const GaussianResult result = RelaxationSolver(model, GetParam().options).solve();
    EXPECT_TRUE(result.converged);
    EXPECT_LT((result.mean - model.potential()).norm(), 1e-7);
    DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
  }
}

GaussianResult three_sweeps_by(Backend backend, const GaussianModel& model,
                               RelaxationOptions options) {
  options.backend = backend;
  options.max_iterations = 3;
  return RelaxationSolver(model, options).solve();
}

void expect_backends_agree(const GaussianModel& model, const RelaxationOptions& options) {
  const GaussianResult kernels = three_sweeps_by(Backend::kernels, model, options);
  const GaussianResult cholmod = three_sweeps_by(Backend::cholmod, model, options);
  EXPECT_EQ(kernels.backend, Backend::kernels);
  EXPECT_EQ(cholmod.backend, Backend::cholmod);
  EXPECT_LT(relative_error(cholmod.mean, kernels.mean), 1e-9);
  for (const auto bound : {&GaussianResult::variance_lower, &GaussianResult::variance_upper})
    EXPECT_LT(((cholmod.*bound).array() / (kernels.*bound).array() - 1).abs().maxCoeff(), 1e-9);
  EXPECT_NEAR(cholmod.history.back().objective, kernels.history.back().objective,
              1e-9 * std::abs(kernels.history.back().objective));
}

TEST_P(RelaxationBy, BothBackendsAgree) {
  for (int seed = 0; seed < sized(8, 2); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed, 40);
    if (GetParam().suits(model)) expect_backends_agree(model, GetParam().options);
  }
}

TEST(Relaxation, BothBackendsAgreeOnThePapersModels) {
  const Index side = sized(50, 16);
  expect_backends_agree(driven(GaussianModel::thin_membrane({side, side}, 0.12)), {});
  expect_backends_agree(driven(GaussianModel::thin_plate({side, side}, 2e-4)), {});
}

INSTANTIATE_TEST_SUITE_P(Ways, RelaxationBy, testing::ValuesIn(every_way()), name_of_way);

TEST(Relaxation, QuadraticConstraintsBeatLinearOnesWhichLeaveTheVariancesAlone) {
  // On a uniform membrane the first split is already almost the best, so this one has scattered
  // data.
  const Vector precisions = (Random(2).normals(900).array() - 2).max(0);
  for (const auto& prior :
       {GaussianModel::thin_membrane({30, 30}, 1e-4).with_observations(precisions, precisions),
        GaussianModel::thin_plate({30, 30}, 2e-4)}) {
    const GaussianModel model = driven(prior);
    RelaxationSolver linear(model, {.agree_on = AgreeOn::means, .max_iterations = 100});
    const Vector first_bounds = linear.variance_upper();
    const GaussianResult by_means = linear.solve();
    const GaussianResult by_moments = RelaxationSolver(model).solve();
    EXPECT_LT(relative_error(by_means.variance_upper, first_bounds), 1e-7);
    EXPECT_LT(mean_overestimate(model, by_moments), mean_overestimate(model, by_means));
    EXPECT_LT(by_moments.iterations, by_means.iterations);
  }
}

TEST(Relaxation, SolvesOnPiecesOfEveryKind) {
  const GaussianModel model = driven(GaussianModel::thin_plate({12, 12}, 0.05));
  expect_solves(model, {.decomposition = {.kind = DecompositionKind::thin_pieces, .width = 4}});
  std::vector<std::vector<Index>> bands(2);
  for (Index node = 0; node < 84; ++node) {
    bands[0].push_back(node);
    bands[1].push_back(143 - node);
  }
  expect_solves(model, {.decomposition = {.pieces = bands}});
  Random random(1);
  expect_solves(driven(random_factor_model(random, with_hub(lattice_graph({16, 16})))),
                {.decomposition = {.width = 2}});
}

TEST(Relaxation, SolvesAMembraneWithOneObservationAndNoNugget) {
  const Eigen::VectorXd corner = Eigen::VectorXd::Unit(400, 0);
  expect_solves(driven(GaussianModel::thin_membrane({16, 25}, 0)).with_observations(corner, corner),
                {.max_iterations = 20'000});
}

TEST(Relaxation, BoundsHoldWhereCoefficientsJumpByAMillion) {
  for (int seed = 0; seed < sized(8, 2); ++seed) {
    Random random(seed);
    const graph::Hypergraph grid = lattice_graph({12, 16});
    std::vector<CliqueFactor> factors{{{random.between(0, 191)}, MatrixXd{{1e-2}}}};
    for (int edge = 0; edge < grid.edges.size(); ++edge) {
      const double weight = random.between(0, 1) == 0 ? 1 : 1e6;
      factors.push_back(
          {{grid.edges[edge][0], grid.edges[edge][1]}, weight * MatrixXd{{1, -1}, {-1, 1}}});
    }
    const GaussianModel model = GaussianModel::from_cliques(192, factors).with_lattice({12, 16});
    // One strip makes both bounds exact, so that only their allowance for rounding keeps them
    // valid.
    const GaussianResult result =
        RelaxationSolver(model,
                         {.decomposition = {.width = seed % 2 == 0 ? 4 : 16}, .max_iterations = 30})
            .solve();
    DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
  }
}

TEST(Relaxation, BlockBoundsEncloseTheCovariance) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model =
        seed == 0 ? GaussianModel::thin_membrane({36, 36}, 0.01) : random_model(seed);
    RelaxationSolver solver(model, {.decomposition = {.width = 3}});
    for (int sweep = 0; sweep < seed % 3; ++sweep) solver.sweep();
    const std::vector<int> nodes = Random(seed).distinct(5, static_cast<int>(model.node_count()));
    const CovarianceBounds bounds = solver.covariance_bounds({nodes.begin(), nodes.end()});
    const MatrixXd exact = DenseOracle(model).covariance(nodes, nodes);
    EXPECT_GE(smallest_eigenvalue(bounds.upper - exact), 0);
    EXPECT_GE(smallest_eigenvalue(exact - bounds.lower), 0);
    EXPECT_GT(smallest_eigenvalue(bounds.lower), 0);
    if (seed % 3 > 0) continue;  // After a sweep, a node's own bound also draws on the first split.
    EXPECT_TRUE(
        (bounds.upper.diagonal().array() <= (1 + 1e-9) * solver.variance_upper()(nodes).array())
            .all());
  }
}

TEST(Relaxation, ACallbackWatchesAndStopsAndTheRunResumes) {
  const GaussianModel model = driven(GaussianModel::thin_plate({20, 30}, 1e-3));
  const DenseOracle dense(model);
  std::optional<RelaxationSolver> solver;
  const auto watch = [&](const SweepRecord& record) {
    dense.expect_bounds(solver->variance_lower(), solver->variance_upper());
    return record.sweep == 2 ? Control::stop : Control::proceed;
  };
  solver.emplace(model, RelaxationOptions{.on_sweep = watch});
  const GaussianResult stopped = solver->solve();
  EXPECT_FALSE(stopped.converged);
  EXPECT_EQ(stopped.iterations, 2);
  const GaussianResult resumed = solver->solve();
  EXPECT_TRUE(resumed.converged);
  EXPECT_EQ(resumed.mean, RelaxationSolver(model).solve().mean);
}

TEST(Relaxation, AZeroPotentialStillWaitsForTheVariances) {
  const GaussianModel model = GaussianModel::thin_plate({30, 30}, 2e-4);
  EXPECT_LT(relative_error(RelaxationSolver(model).solve().variance_upper,
                           RelaxationSolver(driven(model)).solve().variance_upper),
            1e-3);
}

TEST(Relaxation, ResultsDoNotDependOnThreadsOrOnOtherSolvers) {
  const GaussianModel grid =
      driven(GaussianModel::thin_membrane(sized(Lattice{40, 200}, {20, 60}), 0.05));
  for (const DecompositionKind kind : {DecompositionKind::strips, DecompositionKind::thin_pieces}) {
    const auto run = [&](int threads) {
      return RelaxationSolver(
                 grid, {.decomposition = {.kind = kind}, .max_iterations = 2, .threads = threads})
          .solve();
    };
    const GaussianResult alone = run(1);
    const std::jthread other([&] { estimate(grid, {.exact = {.threads = 2}}); });
    const GaussianResult threaded = run(3);
    EXPECT_EQ(threaded.mean, alone.mean);
    EXPECT_EQ(threaded.variance_lower, alone.variance_lower);
    EXPECT_EQ(threaded.variance_upper, alone.variance_upper);
    EXPECT_EQ(threaded.history.back().objective, alone.history.back().objective);
  }
}

TEST(Relaxation, NamesWhyItCannotStart) {
  const auto start = [](const GaussianModel& model, const RelaxationOptions& options = {}) {
    return [=] { const RelaxationSolver solver(model, options); };
  };
  const GaussianModel plate = GaussianModel::thin_plate({20, 20}, 1e-3);
  expect_error<NoValidSplit>("--factors.*--method exact",
                             start(GaussianModel::from_information(plate.information())));
  const Eigen::VectorXd corner = Eigen::VectorXd::Unit(400, 0);
  expect_error<NoValidSplit>(
      "component around node .* singular",
      start(GaussianModel::thin_plate({20, 20}, 0).with_observations(corner, corner)));
  expect_error<NotPositiveDefinite>("indefinite.*node", start(model_of(MatrixXd{{1, 2}, {2, 1}})));
  for (Index side = 2; side < sized(30, 10); ++side) {
    expect_error<NotPositiveDefinite>("singular.*node",
                                      start(GaussianModel::thin_membrane({side, side}, 0)));
    expect_error<NotPositiveDefinite>("singular.*node",
                                      start(GaussianModel::thin_plate({side, 7}, 0)));
  }
  expect_error<InvalidInput>("tolerance is -?nan", start(plate, {.tolerance = std::nan("")}));
  expect_error<InvalidInput>("threads is -1", start(plate, {.threads = -1}));
  expect_error<OutOfMemory>("relaxation needs about", start(plate, {.memory_limit = 1000}));
  expect_error<InvalidInput>("node 3 twice", [&] {
    std::ignore = RelaxationSolver(plate).covariance_bounds({3, 3});
  });
  expect_error<InvalidInput>(
      "node 400", [&] { std::ignore = RelaxationSolver(plate).covariance_bounds({400}); });
}

class WalkSummableMatrix : public WithData, public testing::WithParamInterface<std::string> {};

TEST_P(WalkSummableMatrix, HasValidBoundsAndAnHonestStatus) {
  const GaussianModel model =
      driven(GaussianModel::from_information(read_matrix(data("spd/" + GetParam() + ".mtx"))));
  const DenseOracle dense(model);
  for (const int width : {0, 3}) {
    const GaussianResult result =
        RelaxationSolver(model, {.decomposition = {.width = width}, .max_iterations = sized(40, 3)})
            .solve();
    dense.expect_bounds(result.variance_lower, result.variance_upper);
    const double residual = relative_error(model.information() * result.mean, model.potential());
    EXPECT_EQ(result.converged, residual <= 1e-8 && result.history.back().disagreement <= 1e-4);
  }
}

INSTANTIATE_TEST_SUITE_P(Data, WalkSummableMatrix,
                         testing::Values("1138_bus", "494_bus", "662_bus", "gr_30_30", "mesh3e1",
                                         "nos6", "nos7", "pts5ldd03"),
                         [](const auto& matrix) { return matrix.param; });

using OtherMatrices = WithData;

TEST_F(OtherMatrices, HaveNoValidSplit) {
  for (const std::string name : {"ani4", "bcsstk03", "bcsstk13", "bcsstk14", "bcsstk18", "lund_a",
                                 "nos1", "nos3", "nos4", "plat362"}) {
    const GaussianModel model =
        GaussianModel::from_information(read_matrix(data("spd/" + name + ".mtx")));
    expect_error<NoValidSplit>("walk-summable", [&] { const RelaxationSolver solver(model); });
  }
}

}  // namespace
}  // namespace dualfield::test
