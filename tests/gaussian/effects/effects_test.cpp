#include <gtest/gtest.h>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/precise_oracle.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

Eigen::MatrixXd covariance_of(const Effect& effect) {
  const ExactSolver solver(effect.model);
  Eigen::MatrixXd covariance =
      Eigen::MatrixXd::Identity(effect.model.node_count(), effect.model.node_count());
  for (auto column : covariance.colwise()) column = solver.solve(column);
  return covariance(effect.value_nodes, effect.value_nodes);
}

void expect_covariance(const Effect& effect, const Eigen::MatrixXd& expected) {
  EXPECT_TRUE(effect.model.factors().has_value());
  EXPECT_LT(relative_error(covariance_of(effect).reshaped(), expected.reshaped()), 1e-10);
}

// The pseudo-inverse of D'D, for differences D of some order.
Eigen::MatrixXd walk_covariance(Index count, int order) {
  Eigen::MatrixXd rows = Eigen::MatrixXd::Identity(count, count);
  for (Index left = count - 1; left >= count - order; --left)
    rows = (rows.bottomRows(left) - rows.topRows(left)).eval();
  const Eigen::MatrixXd root = dense_inverse(rows * rows.transpose()) * rows;
  return root.transpose() * root;
}

Eigen::MatrixXd scaled_to_one(const Eigen::MatrixXd& covariance) {
  return covariance / std::exp(covariance.diagonal().array().log().mean());
}

const NeighbourGraph path_and_island{{{1}, {0, 2}, {1, 3}, {2}, {}}};

TEST(Effects, AnAutoregressionHasGeometricCorrelations) {
  for (const double correlation : {-0.6, 0.0, 0.95}) {
    for (const Index count : {1, 9}) {
      expect_covariance(ar1(count, {.correlation = correlation, .sd = 3}),
                        Eigen::MatrixXd::NullaryExpr(count, count, [&](Index i, Index j) {
                          return 9 * std::pow(correlation, std::abs(i - j));
                        }));
    }
  }
  expect_covariance(independent_effect(4, 0.5), Eigen::MatrixXd::Identity(4, 4) / 4);
}

TEST(Effects, AWalkHasThePseudoInverseOfItsDifferences) {
  for (const int order : {1, 2}) {
    const Eigen::MatrixXd covariance = walk_covariance(12, order);
    expect_covariance(random_walk(12, {.order = order, .sd = 2}), 4 * covariance);
    expect_covariance(random_walk(12, {.order = order, .sd = 2, .scaled = true}),
                      4 * scaled_to_one(covariance));
  }
}

TEST(Effects, AFreeSlopeFollowsTheData) {
  const Vector line = Vector::LinSpaced(9, -4, 4);
  const GaussianModel prior = random_walk(9, {.order = 2, .free_slope = true}).model;
  EXPECT_LT(relative_error(estimate(prior.with_observations(line, Vector::Ones(9))).mean, line),
            1e-12);
}

TEST(Effects, Bym2MixesItsTwoParts) {
  Eigen::MatrixXd structured = Eigen::MatrixXd::Identity(5, 5);
  structured.topLeftCorner(4, 4) = scaled_to_one(walk_covariance(4, 1));
  for (const double mixing : {0.0, 0.3, 0.99}) {
    expect_covariance(bym2(path_and_island, {.sd = 2, .mixing = mixing}),
                      4 * (mixing * structured + (1 - mixing) * Eigen::MatrixXd::Identity(5, 5)));
  }
}

TEST(Effects, AKroneckerProductMultipliesCovariances) {
  const std::vector<Effect> effects{ar1(3, {.correlation = 0.5}), random_walk(4),
                                    random_walk(5, {.order = 2}), bym2(path_and_island)};
  for (const Effect& outer : effects) {
    for (const Effect& inner : effects) {
      const Eigen::MatrixXd left = covariance_of(outer);
      const Eigen::MatrixXd right = covariance_of(inner);
      const Index stride = inner.size();
      const Index size = outer.size() * stride;
      expect_covariance(kronecker_product(outer, inner),
                        Eigen::MatrixXd::NullaryExpr(size, size, [&](Index i, Index j) {
                          return left(i / stride, j / stride) * right(i % stride, j % stride);
                        }));
    }
  }
}

TEST(Effects, AKroneckerDesignObservesTheProductOfItsRows) {
  const Eigen::MatrixXd inner{{0.25, 0.75}, {1, 0}, {0, 1}};
  const Eigen::MatrixXd expected{{0, 0, 0, 0, 0.25, 0.75}, {1, 0, 0, 0, 0, 0}, {0, 0, 0, 0, 0, 0}};
  EXPECT_EQ(Eigen::MatrixXd(kronecker_design(indicator_matrix({2, 0, -1}, 3), inner.sparseView())),
            expected);
}

// Universal kriging works on the covariance of the data, and never forms J.
TEST(EffectStack, AgreesWithKriging) {
  Random random(1);
  constexpr int count = 30;
  const Effect regions = bym2(path_and_island, {.sd = 1.5});
  const Effect trend = random_walk(7, {.order = 2, .sd = 0.4});
  const Eigen::MatrixXd on_regions = random_rows(random, count, 5, 0);
  const Eigen::MatrixXd on_trend = random_rows(random, count, 7, 2);
  const Eigen::MatrixXd regressors = random.normals(Index{2} * count).reshaped(count, 2);
  EffectStack stack;
  stack.add("regions", regions, on_regions.sparseView())
      .add("fixed", fixed_effects(2), regressors.sparseView())
      .add("trend", trend, on_trend.sparseView());
  Vector values = random.normals(count);
  Vector noise = random.normals(count).array().abs() + 0.2;
  const double left_out = std::exchange(values[3], std::nan(""));
  const GaussianModel posterior = stack.posterior(values, noise);
  EXPECT_TRUE(posterior.factors().has_value());
  const GaussianResult result = estimate(posterior);

  values[3] = left_out;
  noise[3] = 1e9;
  const Eigen::MatrixXd cross = covariance_of(trend) * on_trend.transpose();
  const Eigen::MatrixXd weights =
      dense_inverse(on_regions * covariance_of(regions) * on_regions.transpose() +
                    on_trend * cross + Eigen::MatrixXd(noise.cwiseAbs2().asDiagonal()));
  const Eigen::MatrixXd weighted = weights * regressors;
  const Eigen::MatrixXd of_fixed = dense_inverse(regressors.transpose() * weighted);
  const Eigen::MatrixXd projection = weights - weighted * of_fixed * weighted.transpose();
  const EffectResult fixed = stack.slice("fixed", result);
  EXPECT_LT(relative_error(fixed.mean, of_fixed * (weighted.transpose() * values)), 1e-9);
  EXPECT_LT(relative_error(fixed.variance_upper, of_fixed.diagonal()), 1e-9);
  const EffectResult walk = stack.slice("trend", result);
  EXPECT_LT(relative_error(walk.mean, cross * (projection * values)), 1e-9);
  EXPECT_LT(
      relative_error(walk.variance_lower,
                     (covariance_of(trend) - cross * projection * cross.transpose()).diagonal()),
      1e-9);
}

TEST(EffectStack, KeepsTheMeanAndConstraintsOfABareModel) {
  Random random(2);
  const GaussianModel own =
      driven(random_walk_summable_model(random, 6))
          .with_constraints(Eigen::MatrixXd::Ones(1, 6).sparseView(), Vector::Constant(1, 3));
  EffectStack stack;
  stack.add("first", ar1(4, {}), SparseMatrix(0, 4)).add("own", own, SparseMatrix(0, 6));
  EXPECT_FALSE(stack.prior().factors().has_value());
  EXPECT_LT(
      relative_error(stack.slice("own", estimate(stack.prior())).mean, PreciseOracle(own).mean),
      1e-12);
}

TEST(EffectStack, NamesWhatDoesNotFit) {
  EffectStack stack;
  stack.add("walk", random_walk(4), indicator_matrix({0, 3}, 4));
  const Effect three = independent_effect(3, 1);
  expect_error<InvalidInput>("'walk' is added twice",
                             [&] { stack.add("walk", three, SparseMatrix(2, 3)); });
  expect_error<InvalidInput>("'b' has 3 values.* 2 columns",
                             [&] { stack.add("b", three, SparseMatrix(2, 2)); });
  expect_error<InvalidInput>("'b' has 5 rows", [&] { stack.add("b", three, SparseMatrix(5, 3)); });
  expect_error<InvalidInput>("named 'b'.* 'walk'", [&] { (void)stack.nodes("b"); });
  expect_error<InvalidInput>("the result",
                             [&] { (void)stack.slice("walk", estimate(three.model)); });
  expect_error<InvalidInput>("2 rows", [&] { (void)stack.posterior(Vector::Ones(3), 1); });
  expect_error<InvalidInput>("noise sd of observation 2",
                             [&] { (void)stack.posterior(Vector::Ones(2), Vector::Unit(2, 0)); });
  expect_error<InvalidInput>("observation 2 .* level 4", [] { indicator_matrix({0, 4}, 4); });
  expect_error<InvalidInput>("correlation is 1", [] { ar1(3, {.correlation = 1}); });
  expect_error<InvalidInput>("walk has 2 values", [] { random_walk(2, {.order = 2}); });
  expect_error<InvalidInput>("mixing is 1", [] { bym2(path_and_island, {.mixing = 1}); });
  expect_error<InvalidInput>("mean zero", [&] { kronecker_product(three, driven(three.model)); });
}

}  // namespace
}  // namespace dualfield::test
