#include "dualfield/gaussian/estimate.hpp"

#include "dualfield/gaussian/baselines.hpp"
#include "helpers/calibration.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

constexpr std::array every_method{GaussianMethod::exact, GaussianMethod::tiled,
                                  GaussianMethod::sampled, GaussianMethod::relaxation,
                                  GaussianMethod::multiscale};

TEST(Estimate, IsExactWhenTheFactorFitsAndOtherwiseSaysWhyNot) {
  const GaussianModel model = GaussianModel::thin_membrane({20, 20}, 0.1);
  EXPECT_EQ(estimate(model).method, GaussianMethod::exact);

  EstimateOptions cramped{.exact = {.memory_limit = 1000}};
  const GaussianResult bounded = estimate(model, cramped);
  EXPECT_EQ(bounded.method, GaussianMethod::tiled);
  EXPECT_THAT(bounded.reason, testing::HasSubstr("exact method needs about"));
  EXPECT_TRUE(bounded.converged);

  const auto bare_plate =
      GaussianModel::from_information(GaussianModel::thin_plate({9, 9}, 1e-3).information());
  expect_error<OutOfMemory>("exact method needs.*cannot split J",
                            [&] { estimate(bare_plate, cramped); });
  cramped.tiled.memory_limit = 1e3;
  // On the small model, which of the two needs less depends on the processor's lanes.
  expect_error<OutOfMemory>("tiled method needs about.*exact method needs more", [&] {
    estimate(GaussianModel::thin_membrane({200, 200}, 0.1), cramped);
  });
}

TEST(Estimate, SlowSamplesWhereNoCertainMethodFitsUnlessToldNotTo) {
  const GaussianModel model = bare_matern(2, 70, 5, 0.2);
  EstimateOptions cramped{.exact = {.memory_limit = 1000}};
  const GaussianResult result = estimate(model, cramped);
  EXPECT_EQ(result.method, GaussianMethod::sampled);
  EXPECT_THAT(result.reason, testing::HasSubstr("exact method needs about"));
  EXPECT_TRUE(result.converged);
  EXPECT_EQ(result.failure_probability, 1e-9);
  EXPECT_EQ(estimate(model).failure_probability, 0);

  cramped.tiled.memory_limit = 1e3;
  expect_error<OutOfMemory>("sampled method needs", [&] { estimate(model, cramped); });
  cramped.tiled.memory_limit = cramped.sampled.failure_probability = 0;
  expect_error<OutOfMemory>("exact method needs", [&] { estimate(model, cramped); });
}

TEST(Estimate, TakesTilesWhereTheExactMethodWouldMissTheTimeLimit) {
  const GaussianResult result =
      estimate(GaussianModel::thin_membrane({120, 120}, 0.1), {.tiled = {.time_limit = 1e-9}});
  EXPECT_EQ(result.method, GaussianMethod::tiled);
  EXPECT_THAT(result.reason, testing::HasSubstr("time limit"));
}

TEST(Estimate, SlowTakesTilesInALargeVolume) {
  const GaussianResult result = estimate(GaussianModel::thin_membrane({66, 66, 66}, 0.1),
                                         {.tiled = {.variance_tolerance = 0.5}});
  EXPECT_EQ(result.method, GaussianMethod::tiled);
  EXPECT_THAT(result.reason, testing::HasSubstr("times as long"));
  EXPECT_TRUE(result.converged);
}

// Factoring it is not negligible, but tiles would save no time.
TEST(Estimate, SlowFactorsALargePlateThatFits) {
  const GaussianResult result = estimate(GaussianModel::thin_plate({700, 700}, 2e-4));
  EXPECT_EQ(result.method, GaussianMethod::exact);
  EXPECT_EQ(result.reason, "the factor fits in memory");
}

TEST(Estimate, HandlesEmptyAndDiagonalModels) {
  for (const GaussianMethod method : every_method) {
    for (const Index count : {0, 1, 700}) {
      const Eigen::VectorXd diagonal = Eigen::VectorXd::LinSpaced(count, 1, 2);
      const GaussianResult result =
          estimate(model_of(diagonal.asDiagonal()).with_potential(diagonal), {.method = method});
      EXPECT_TRUE(result.converged);
      EXPECT_TRUE(result.mean.isApprox(Eigen::VectorXd::Ones(count)));
      EXPECT_TRUE(result.variance_lower.isApprox(diagonal.cwiseInverse(), 1e-10));
      EXPECT_TRUE(result.variance_upper.isApprox(diagonal.cwiseInverse(), 1e-10));
    }
  }
}

TEST(Estimate, HandlesDisconnectedModels) {
  Eigen::MatrixXd information = Eigen::MatrixXd::Identity(71, 71);
  information.topLeftCorner(42, 42) = dense_information(GaussianModel::thin_membrane({6, 7}, 0.3));
  information.bottomRightCorner(25, 25) =
      dense_information(GaussianModel::thin_membrane({25}, 0.2));
  const GaussianModel model = driven(model_of(information));
  const DenseOracle oracle(model);
  for (const GaussianMethod method : every_method) {
    const GaussianResult result = estimate(model, {.method = method});
    EXPECT_LT(relative_error(result.mean, oracle.mean), 1e-6);
    oracle.expect_bounds(result.variance_lower * (1 - 1e-14), result.variance_upper * (1 + 1e-14));
  }
  EXPECT_LT(relative_error(belief_propagation(model).mean, oracle.mean), 1e-6);
  EXPECT_LT(relative_error(block_gauss_seidel(model).mean, oracle.mean), 1e-6);
}

TEST(Estimate, AnswersScaleWithTheModel) {
  const SparseMatrix information = GaussianModel::thin_membrane({12, 20}, 0.1).information();
  const Vector potential = Random(1).normals(240);
  for (const GaussianMethod method : every_method) {
    const auto scaled = [&](double scale) {
      const auto model =
          GaussianModel::from_information(scale * information).with_lattice({12, 20});
      return estimate(model.with_potential(scale * potential), {.method = method});
    };
    const GaussianResult plain = scaled(1);
    for (const double scale : {1e-100, 1e100}) {
      const GaussianResult result = scaled(scale);
      EXPECT_EQ(result.iterations, plain.iterations);
      EXPECT_LT(relative_error(result.mean, plain.mean),
                method == GaussianMethod::multiscale ? 1e-10 : 1e-12);
      EXPECT_LT(relative_error(scale * result.variance_lower, plain.variance_lower), 1e-12);
      EXPECT_LT(relative_error(scale * result.variance_upper, plain.variance_upper), 1e-12);
    }
  }
}

TEST(Estimate, RefusesAnAnswerThatOverflows) {
  const auto model =
      model_of(Eigen::MatrixXd{{1e-200}}).with_potential(Eigen::VectorXd::Constant(1, 1e200));
  for (const GaussianMethod method : every_method) {
    expect_error<InvalidInput>("mean overflows at node 0",
                               [&] { estimate(model, {.method = method}); });
  }
}

}  // namespace
}  // namespace dualfield::test
