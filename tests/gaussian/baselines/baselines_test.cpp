#include "dualfield/gaussian/baselines.hpp"

#include <numeric>

#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/graphs.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

TEST(BeliefPropagation, IsExactOnATree) {
  Random random(1);
  graph::Hypergraph tree{60, {}};
  for (int node = 1; node < 60; ++node) tree.edges.push_back({random.between(0, node - 1), node});
  const GaussianModel model = driven(random_factor_model(random, tree));
  const BaselineResult result = belief_propagation(model, {.tolerance = 1e-13});
  const DenseOracle dense(model);
  EXPECT_EQ(result.status, BaselineStatus::converged);
  EXPECT_LT(relative_error(result.mean, dense.mean), 1e-11);
  EXPECT_LT(relative_error(result.variances, dense.covariance.diagonal()), 1e-11);
}

TEST(BeliefPropagation, FindsTheMembranesMeanAndUnderestimatesItsVariancesAsInThePaper) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({50, 50}, 0.12));
  const BaselineResult result = belief_propagation(model);
  const DenseOracle dense(model);
  EXPECT_EQ(result.status, BaselineStatus::converged);
  EXPECT_LT(relative_error(result.mean, dense.mean), 1e-6);
  EXPECT_NEAR(1 - result.variances.cwiseQuotient(dense.covariance.diagonal()).mean(), 0.215,
              0.0005);
}

TEST(BeliefPropagation, NoticesThatItDivergesOnThePlate) {
  for (const double nugget : {2e-4, 0.1}) {
    const BaselineResult result =
        belief_propagation(driven(GaussianModel::thin_plate({50, 50}, nugget)));
    EXPECT_EQ(result.status, BaselineStatus::diverged) << nugget;
    EXPECT_TRUE(result.mean.allFinite() && result.variances.allFinite());
  }
}

TEST(GaussSeidel, OneSweepSolvesEachBlockInTurn) {
  const GaussianModel model = driven(GaussianModel::thin_plate({6, 7}, 0.01));
  const Eigen::MatrixXd information = dense_information(model);
  // The first block is small enough to be inverted, and the second is not.
  std::vector<std::vector<Index>> blocks{std::vector<Index>(16), std::vector<Index>(41)};
  std::iota(blocks[0].begin(), blocks[0].end(), 0);
  std::iota(blocks[1].begin(), blocks[1].end(), 1);
  Eigen::VectorXd expected = Eigen::VectorXd::Zero(42);
  for (const auto& block : blocks) {
    const Eigen::VectorXd residual = model.potential() - information * expected;
    expected(block) += dense_inverse(information(block, block)) * residual(block);
  }
  const BaselineResult result =
      block_gauss_seidel(model, {.pieces = blocks}, {.max_iterations = 1});
  EXPECT_EQ(result.status, BaselineStatus::unfinished);
  EXPECT_LT(relative_error(result.mean, expected), 1e-12);
}

TEST(GaussSeidel, SolvesRandomModels) {
  for (int seed = 0; seed < 24; ++seed) {
    const GaussianModel model = random_model(seed);
    const BaselineResult result =
        block_gauss_seidel(model, {.width = 3}, {.max_iterations = 100'000, .check_every = 5});
    EXPECT_EQ(result.status, BaselineStatus::converged);
    EXPECT_LE(relative_error(dense_information(model) * result.mean, model.potential()), 1.01e-8);
  }
}

TEST(GaussSeidel, SlowLosesToRelaxationOnThePlate) {
  const GaussianModel model = driven(GaussianModel::thin_plate({50, 50}, 2e-4));
  const Vector exact = DenseOracle(model).mean;
  const Vector relaxed =
      RelaxationSolver(model, {.decomposition = {.width = 4}, .max_iterations = 100}).solve().mean;
  const Vector baseline = block_gauss_seidel(model, {.width = 4}, {.max_iterations = 100}).mean;
  EXPECT_LT(100 * relative_error(relaxed, exact), relative_error(baseline, exact));
}

TEST(GaussSeidel, NamesWhatItCannotDo) {
  expect_error<NotPositiveDefinite>("block around node", [] {
    block_gauss_seidel(model_of(Eigen::MatrixXd{{1, 2}, {2, 1}}));
  });
  expect_error<InvalidInput>("spanning tree", [] {
    block_gauss_seidel(random_model(2), {.kind = DecompositionKind::spanning_trees});
  });
}

}  // namespace
}  // namespace dualfield::test
