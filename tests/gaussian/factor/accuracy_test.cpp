// The exact method says how exact it is, does better where it must, and calls singular only what
// is.

#include <gtest/gtest.h>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/precise_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

const EstimateOptions exactly{.method = GaussianMethod::exact};
const EstimateOptions in_double{.method = GaussianMethod::exact,
                                .exact = {.error_tolerance = HUGE_VAL}};

GaussianModel bare(const GaussianModel& model) {
  return GaussianModel::from_information(model.information());
}

// Differences of some order with weights over many decades, held only by weak observations, in
// units that differ from node to node.
GaussianModel ill_conditioned_model(int seed) {
  Random random(seed);
  const int nodes = random.between(5, 40);
  const int order = random.between(1, 3);
  Eigen::MatrixXd factors = Eigen::MatrixXd::Identity(nodes, nodes);
  for (int step = 0; step < order; ++step)
    factors = (factors.bottomRows(factors.rows() - 1) - factors.topRows(factors.rows() - 1)).eval();
  for (auto row : factors.rowwise()) row *= std::pow(10, random.uniform(0, seed % 3));
  Eigen::MatrixXd held(factors.rows() + nodes, nodes);
  held << factors, std::pow(10, random.uniform(-5, 0)) * Eigen::MatrixXd::Identity(nodes, nodes);
  for (auto column : held.colwise()) column *= std::pow(10, random.uniform(-3, 3) * (seed % 2));
  return GaussianModel::from_factors(held.sparseView());
}

TEST(ErrorEstimate, IsNeverBelowTheTrueError) {
  int inexact = 0;
  // In the last models, both constraints act mostly on one soft mode.
  std::vector<int> seeds = first_indices(sized(600, 9));
  seeds.insert(seeds.end(), {2519, 3985});
  for (const int seed : seeds) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const GaussianModel factored = ill_conditioned_model(seed);
    const auto nodes = static_cast<int>(factored.node_count());
    const SparseMatrix rows = random_rows(random, 2, nodes, nodes).sparseView();
    for (const GaussianModel& model :
         {factored, bare(factored), factored.with_constraints(rows, Vector::Zero(2))}) {
      const PreciseOracle oracle(model);
      const ExactSolver careful(model);
      EXPECT_LE(oracle.error_of(careful.variances()), careful.error_estimate());
      EXPECT_LE(careful.error_estimate(), 1e-6);
      const ExactSolver quick(model, in_double.exact);
      EXPECT_LE(oracle.error_of(quick.variances()), quick.error_estimate());
      inexact += static_cast<int>(oracle.error_of(quick.variances()) > 1e-9);
    }
  }
  EXPECT_GE(inexact, sized(200, 1));
}

// The first two values have variance 1, and then each second difference has. So x_k is
// k x_1 - (k - 1) x_0 and a sum of k - 1 steps with the weights 1 to k - 1.
struct IntegratedWalk {
  explicit IntegratedWalk(int count) : factors(count, count), variances(count) {
    factors.reserve(Eigen::VectorXi::Constant(count, 3));
    for (int node = 0; node < count; ++node) {
      const double k = node;
      variances[node] = k * k + (k - 1) * (k - 1) + (k - 1) * k * (2 * k - 1) / 6;
      factors.insert(node, node) = 1;
      if (node < 2) continue;
      factors.insert(node, node - 1) = -2;
      factors.insert(node, node - 2) = 1;
    }
    factors.makeCompressed();
  }

  SparseMatrix factors;
  Vector variances;
};

TEST(ErrorEstimate, LongChainsMatchTheirClosedForm) {
  for (const int count : {3000, sized(100'000, 12'000)}) {
    const IntegratedWalk walk(count);
    const GaussianModel factored = GaussianModel::from_factors(walk.factors);
    for (const GaussianModel& model : {factored, bare(factored)}) {
      const GaussianResult result = estimate(model);
      const double error =
          (result.variance_upper.array() / walk.variances.array() - 1).abs().maxCoeff();
      EXPECT_TRUE(result.converged);
      EXPECT_LE(error, result.error_estimate.value_or(0));
      EXPECT_LT(result.error_estimate.value_or(1), 1e-6);
      EXPECT_NEAR(result.log_determinant.value_or(1), 0, 1e-6);
    }
  }
}

TEST(ErrorEstimate, WidensTheBoundsIfItMissesTheVarianceTolerance) {
  const IntegratedWalk walk(1500);
  EstimateOptions options = in_double;
  options.exact.variance_tolerance = 1e-5;
  const GaussianResult result = estimate(GaussianModel::from_factors(walk.factors), options);
  EXPECT_FALSE(result.converged);
  EXPECT_THAT(result.shortfall, testing::HasSubstr("ill-conditioned"));
  EXPECT_GT(result.variance_gap, 1e-5);
  EXPECT_TRUE((result.variance_lower.array() < walk.variances.array()).all());
  EXPECT_TRUE((result.variance_upper.array() > walk.variances.array()).all());
}

TEST(ErrorEstimate, AResidualAboveItsToleranceIsNotConvergence) {
  const GaussianModel model = driven(GaussianModel::from_factors(IntegratedWalk(3000).factors));
  const GaussianResult result = estimate(model, exactly);
  EXPECT_GT(result.residual, exactly.exact.tolerance);
  EXPECT_FALSE(result.converged);
  EXPECT_THAT(result.shortfall, testing::HasSubstr("the mean misses"));
}

TEST(Singular, NamesTheNodesThatAreFreeAndSuggestsAConstraint) {
  // Nodes 3, 4 and 5 are joined only to each other.
  Eigen::MatrixXd factors = Eigen::MatrixXd::Identity(8, 8);
  factors.block<3, 3>(3, 3) << 0.3, -0.7, 0, 0, 0.1, -0.2, 0, 0, 0;
  const GaussianModel factored = GaussianModel::from_factors(factors.sparseView());
  for (const GaussianModel& model : {factored, bare(factored)}) {
    expect_error<NotPositiveDefinite>(
        "singular to working precision, so node [345].* with nodes [345].* [345].*--subject-to",
        [&] { estimate(model); });
  }
}

TEST(Singular, IsNotSaidOfAnIndefiniteMatrix) {
  Eigen::MatrixXd information = dense_information(GaussianModel::thin_membrane({5, 5}, 0));
  information.diagonal().array() -= 1e-6;
  expect_error<NotPositiveDefinite>("it is indefinite", [&] { estimate(model_of(information)); });
}

}  // namespace
}  // namespace dualfield::test
