#include <gtest/gtest.h>

#include <Eigen/Dense>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/precise_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// x = x0 + N t, where the columns of N span the null space of A.
struct NullSpaceOracle {
  NullSpaceOracle(const GaussianModel& model, const Eigen::MatrixXd& rows,
                  const Eigen::VectorXd& values) {
    const Eigen::MatrixXd information = dense_information(model);
    const Eigen::MatrixXd basis = Eigen::MatrixXd(rows.transpose().householderQr().householderQ())
                                      .rightCols(rows.cols() - rows.rows());
    const Eigen::MatrixXd reduced = basis.transpose() * information * basis;
    covariance = basis * dense_inverse(reduced) * basis.transpose();
    const Eigen::VectorXd particular =
        rows.transpose() * (dense_inverse(rows * rows.transpose()) * values);
    mean = particular + covariance * (model.potential() - information * particular);
    log_determinant = reduced.ldlt().vectorD().array().log().sum();
  }

  void expect_matches(const GaussianModel& constrained) const {
    const GaussianResult result = estimate(constrained);
    EXPECT_LT(relative_error(result.mean, mean), 1e-8);
    EXPECT_LT(relative_error(result.variance_upper, covariance.diagonal()), 1e-8);
    EXPECT_LT(result.residual, 1e-8);
    EXPECT_NEAR(result.log_determinant.value_or(0), log_determinant, 1e-6);
    const Eigen::MatrixXd entries = ExactSolver(constrained).covariances();
    EXPECT_LT((entries.array() != 0).select(entries - covariance, 0).norm(),
              1e-8 * covariance.norm());
  }

  Eigen::MatrixXd covariance;
  Eigen::VectorXd mean;
  double log_determinant = 0;
};

TEST(LinearConstraints, MatchTheNullSpaceSolutionOnRandomModels) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const GaussianModel model =
        seed % 2 == 0 ? driven(random_factor_model(random, random_hypergraph(random, 30, 14, 3)))
                      : driven(random_walk_summable_model(random, 25));
    const auto nodes = static_cast<int>(model.node_count());
    const Eigen::MatrixXd rows =
        random_rows(random, random.between(2, 6), nodes, seed % 3 == 0 ? nodes : 2);
    const Vector values = random.normals(rows.rows());
    const GaussianModel constrained =
        model.with_constraints(rows.topRows(1).sparseView(), values.head(1))
            .with_constraints(rows.bottomRows(rows.rows() - 1).sparseView(),
                              values.tail(rows.rows() - 1));
    const NullSpaceOracle oracle(model, rows, values);
    oracle.expect_matches(constrained);
    const Eigen::MatrixXd combinations = random_rows(random, 12, nodes, nodes);
    EXPECT_LT(
        relative_error(ExactSolver(constrained).variances_of(combinations.sparseView()),
                       (combinations * oracle.covariance * combinations.transpose()).diagonal()),
        1e-8);
  }
}

TEST(LinearConstraints, MakeASingularModelProper) {
  // Second differences on a grid's rows leave a line free in each, and the constraints mix the
  // rows.
  Eigen::MatrixXd factors = Eigen::MatrixXd::Zero(16, 20);
  for (int row = 0; row < 16; ++row) factors.block<1, 3>(row, row + row / 8 * 2) << 1, -2, 1;
  const GaussianModel model = driven(GaussianModel::from_factors(factors.sparseView()));
  Random random(1);
  const Eigen::MatrixXd rows = random.normals(80).reshaped(4, 20);
  const Vector values = random.normals(4);
  NullSpaceOracle(model, rows, values)
      .expect_matches(model.with_constraints(rows.sparseView(), values));
  expect_error<NotPositiveDefinite>("singular", [&] {
    ExactSolver(model.with_constraints(rows.topRows(3).sparseView(), values.head(3)));
  });
}

TEST(LinearConstraints, RefuseWhatIsIllPosed) {
  const GaussianModel free_level = GaussianModel::thin_membrane({4, 5}, 0);
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(2, 20);
  const auto with_rows = [&](int count) {
    return free_level.with_constraints(rows.topRows(count).sparseView(), Vector::Ones(count));
  };
  expect_error<InvalidInput>("constraint 1 .* only zeros", [&] { with_rows(1); });
  rows.row(0).head(2) << 1, -1;
  expect_error<NotPositiveDefinite>("singular", [&] { estimate(with_rows(1)); });
  rows.row(0).setOnes();
  rows.row(1).setConstant(0.3);
  expect_error<InvalidInput>("constraint 2 .* inconsistent.* of row 1,",
                             [&] { estimate(with_rows(2)); });
  rows(1, 7) += 1e-9;
  expect_error<InvalidInput>("constraint 2 .* nearly redundant", [&] { estimate(with_rows(2)); });
  expect_error<InvalidInput>("A has 2 rows, but e has 1", [&] {
    (void)free_level.with_constraints(rows.sparseView(), Vector::Ones(1));
  });
  expect_error<InvalidInput>("constraints", [&] { RelaxationSolver(with_rows(1)); });
}

TEST(LinearConstraints, RedundantRowsChangeNothing) {
  for (int seed = 0; seed < sized(20, 4); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const GaussianModel model = driven(random_walk_summable_model(random, 25));
    const Eigen::MatrixXd rows = random_rows(random, 4, 25, 1 + seed);
    const Vector values = random.normals(4);
    Eigen::MatrixXd mixing = random.normals(28).reshaped(7, 4);
    mixing.row(1) = 3 * mixing.row(0);
    const NullSpaceOracle oracle(model, rows, values);
    oracle.expect_matches(model.with_constraints((mixing * rows).sparseView(), mixing * values));
  }
}

// Each group is a walk with its own constraints, and the observations join the groups.
TEST(LinearConstraints, ManyGroupsMatchTheNullSpaceSolution) {
  for (const int order : {1, 2}) {
    const Effect groups =
        kronecker_product(independent_effect(40, 1), random_walk(5, {.order = order}));
    Random random(order);
    const Eigen::MatrixXd design = random_rows(random, 30, 200, 2);
    const GaussianModel model =
        groups.model.with_observations(design.sparseView(), random.normals(30), Vector::Ones(30));
    NullSpaceOracle(model, model.constraint_rows(), model.constraint_values())
        .expect_matches(model);
  }
}

// Here a constraint's own nodes are seldom those that J leaves free.
TEST(LinearConstraints, HoldAnyNullSpaceThatTheyCut) {
  // In the last models, the first pins leave a pivot that is tiny but not zero.
  std::vector<int> seeds = first_indices(sized(900, 12));
  seeds.insert(seeds.end(), {426, 1548, 3779});
  for (const int seed : seeds) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int count = random.between(1, seed % 4 == 0 ? 40 : 6);
    const int nodes = count + random.between(2, 12);
    const Eigen::MatrixXd factors = random_rows(random, nodes - random.between(1, count), nodes, 3);
    const Eigen::MatrixXd rows =
        random_rows(random, count, nodes, seed % 2 == 0 ? nodes : 4).rowwise().reverse();
    const Eigen::MatrixXd gram = rows.transpose() * rows;
    if (smallest_eigenvalue(factors.transpose() * factors + gram) < 1e-6 ||
        smallest_eigenvalue(rows * rows.transpose()) < 1e-6)
      continue;
    const GaussianModel model = driven(GaussianModel::from_factors(factors.sparseView()))
                                    .with_constraints(rows.sparseView(), random.normals(count));
    const PreciseOracle oracle(model);
    const GaussianResult result = estimate(model);
    EXPECT_LE(oracle.error_of(result.variance_upper), result.error_estimate.value_or(0));
    EXPECT_LE(result.error_estimate.value_or(1), 1e-6);
    EXPECT_LT(relative_error(result.mean, oracle.mean), 1e-6);
  }
}

TEST(LinearConstraints, FollowARefactor) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({4, 5}, 0.1));
  const Eigen::MatrixXd sum = Eigen::MatrixXd::Ones(1, 20);
  ExactSolver solver(model.with_constraints(sum.sparseView(), Vector::Ones(1)));
  solver.refactor(model);
  EXPECT_LT(relative_error(solver.variances(), DenseOracle(model).covariance.diagonal()), 1e-12);
  solver.refactor(model.with_constraints(sum.sparseView(), Vector::Constant(1, 5)));
  EXPECT_NEAR(solver.mean().sum(), 5, 1e-12);
}

TEST(Combinations, MatchTheDenseInverseForFewRowsAndForMany) {
  const GaussianModel model = GaussianModel::thin_membrane({12, 11}, 0.05);
  const DenseOracle oracle(model);
  Random random(1);
  // Few rows, many on J's pattern, many just off it, and many of all lengths.
  std::vector<Eigen::MatrixXd> cases{
      random_rows(random, 3, 132, 5), Eigen::MatrixXd::Identity(132, 132),
      Eigen::MatrixXd::Identity(120, 132), random_rows(random, 150, 132, 40)};
  cases[2].diagonal(12).setConstant(-1);
  for (const Eigen::MatrixXd& rows : cases) {
    EXPECT_LT(relative_error(ExactSolver(model).variances_of(rows.sparseView()),
                             (rows * oracle.covariance).cwiseProduct(rows).rowwise().sum()),
              1e-11);
  }
  expect_error<InvalidInput>("has 132 nodes",
                             [&] { (void)ExactSolver(model).variances_of(SparseMatrix(2, 5)); });
}

TEST(Samples, HaveTheDenseMeanAndCovariance) {
  static constexpr int count = 4000;
  const GaussianModel proper = driven(GaussianModel::thin_plate({3, 4}, 0.1));
  const GaussianModel singular = driven(GaussianModel::thin_membrane({3, 4}, 0));
  const Eigen::MatrixXd sum = Eigen::MatrixXd::Ones(1, 12);
  const auto expect_moments = [](const Matrix& draws, const auto& oracle) {
    const Eigen::MatrixXd deviations = draws.colwise() - oracle.mean;
    const Eigen::VectorXd sd = oracle.covariance.diagonal().cwiseSqrt();
    EXPECT_LT(deviations.rowwise().mean().cwiseQuotient(sd).cwiseAbs().maxCoeff(),
              4 / std::sqrt(count));
    const Eigen::MatrixXd error = deviations * deviations.transpose() / count - oracle.covariance;
    EXPECT_LT(error.cwiseQuotient(sd * sd.transpose()).cwiseAbs().maxCoeff(),
              4 * std::sqrt(2.0 / count));
  };
  expect_moments(ExactSolver(proper).samples(count, 1), DenseOracle(proper));
  const Matrix draws =
      ExactSolver(singular.with_constraints(sum.sparseView(), Vector::Ones(1))).samples(count, 1);
  expect_moments(draws, NullSpaceOracle(singular, sum, Vector::Ones(1)));
  EXPECT_LT((draws.colwise().sum().array() - 1).abs().maxCoeff(), 1e-12);
}

TEST(Samples, DependOnlyOnTheSeed) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({6, 7}, 0.1));
  const Matrix draws = ExactSolver(model, {.threads = 1}).samples(20, 7);
  EXPECT_EQ(draws, ExactSolver(model, {.threads = 3}).samples(20, 7));
  EXPECT_LT((draws.leftCols(3) - ExactSolver(model).samples(3, 7)).norm(), 1e-12);
  EXPECT_GT((draws - ExactSolver(model).samples(20, 8)).norm(), 1);
}

TEST(Intrinsic, MatchesClosedFormsWithIslandsAndComponents) {
  // A cycle of n nodes has variances (n^2 - 1) / (12 n), and a pair has 1/4.
  const NeighbourGraph graph{{{1, 4}, {0, 3}, {}, {1, 4}, {3, 0}, {6}, {5}}};
  const std::vector<GraphComponent> components = scaled_components(graph);
  ASSERT_EQ(components.size(), 3);
  EXPECT_EQ(components[0].nodes, (std::vector<Index>{0, 1, 3, 4}));
  EXPECT_NEAR(components[0].scaling_factor, 15.0 / 48, 1e-14);
  EXPECT_EQ(components[1].scaling_factor, 1);
  EXPECT_NEAR(components[2].scaling_factor, 0.25, 1e-14);
  EXPECT_LT(relative_error(
                ExactSolver(intrinsic_model(graph, {.precision = 4, .scaled = true})).variances(),
                Vector::Constant(7, 0.25)),
            1e-14);
  EXPECT_EQ(estimate(intrinsic_model({})).mean.size(), 0);
  expect_error<InvalidInput>("not symmetric", [] { intrinsic_model({{{1}, {}}}); });
  expect_error<InvalidInput>("lists 2, which is not", [] { intrinsic_model({{{2}, {}}}); });
}

class IntrinsicOnMaps : public WithData {
 protected:
  // Adding c 11' to a component's J, for its size m, adds 11' / (c m^2) to the covariance, and as c
  // grows the sum is held at zero. So one dense inverse and a rank-one update give the limit.
  void expect_dense_agreement(const std::string& name, int component_count, int islands) {
    const NeighbourGraph graph = read_graph(data("graphs/" + name));
    const std::vector<GraphComponent> components = scaled_components(graph);
    EXPECT_EQ(components.size(), component_count);
    EXPECT_EQ(
        std::ranges::count_if(components, [](const auto& part) { return part.nodes.size() == 1; }),
        islands);
    const GaussianModel prior = intrinsic_model(graph);
    for (const double precision : {0.0, 0.7}) {
      const Vector precisions = precision * Random(1).normals(prior.node_count()).cwiseAbs();
      const GaussianModel model =
          prior.with_observations(Vector::Ones(prior.node_count()), precisions);
      const Vector variances = ExactSolver(model).variances();
      for (const GraphComponent& part : components) {
        const Vector expected = dense_variances(dense_information(model)(part.nodes, part.nodes));
        EXPECT_LT((variances(part.nodes).array() / expected.array() - 1).abs().maxCoeff(), 1e-10);
        if (precision > 0) continue;
        EXPECT_NEAR(part.scaling_factor, std::exp(expected.array().log().mean()), 1e-10);
      }
    }
  }

  static Vector dense_variances(const Eigen::MatrixXd& information) {
    if (information.rows() == 1) return information.cwiseInverse();
    const Eigen::MatrixXd inverse =
        dense_inverse(information.array() + 1.0 / static_cast<double>(information.rows()));
    const Eigen::VectorXd sums = inverse.rowwise().sum();
    return inverse.diagonal() - sums.cwiseAbs2() / sums.sum();
  }
};

TEST_F(IntrinsicOnMaps, GermanyMatchesDenseAlgebra) {
  expect_dense_agreement("germany.adjacency", 1, 0);
}
TEST_F(IntrinsicOnMaps, SlowCountiesMatchDenseAlgebra) {
  expect_dense_agreement("UScounties.storder.mtx", 9, 7);
  expect_dense_agreement("UScounties.ndorder.mtx", 10, 7);
}
TEST_F(IntrinsicOnMaps, NorthCarolinaHasItsIslands) { expect_dense_agreement("ncCC89.gal", 3, 2); }

}  // namespace
}  // namespace dualfield::test
