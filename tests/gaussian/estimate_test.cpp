#include "dualfield/gaussian/estimate.hpp"

#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

constexpr std::array every_method{GaussianMethod::exact, GaussianMethod::relaxation,
                                  GaussianMethod::multiscale};

TEST(Estimate, IsExactWhenTheFactorFitsAndOtherwiseSaysWhyNot) {
  const GaussianModel model = GaussianModel::thin_membrane({20, 20}, 0.1);
  EXPECT_EQ(estimate(model).method, GaussianMethod::exact);

  EstimateOptions cramped{.exact = {.memory_limit = 1000}};
  const GaussianResult loose = estimate(model, cramped);
  EXPECT_EQ(loose.method, GaussianMethod::relaxation);
  EXPECT_THAT(loose.reason, testing::HasSubstr("exact method needs about"));
  EXPECT_FALSE(loose.converged) << "the bounds are further apart than the variance tolerance";
  cramped.variance_tolerance = loose.variance_gap;
  EXPECT_TRUE(estimate(model, cramped).converged);

  const auto bare_plate =
      GaussianModel::from_information(GaussianModel::thin_plate({9, 9}, 1e-3).information());
  expect_error<OutOfMemory>("exact method needs.*no valid split",
                            [&] { estimate(bare_plate, cramped); });
  cramped.relaxation.memory_limit = 1000;
  expect_error<OutOfMemory>("exact method needs.*relaxation needs",
                            [&] { estimate(model, cramped); });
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
