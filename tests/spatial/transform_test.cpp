#include "spatial/data/transform.hpp"

#include <gmock/gmock.h>

#include "dualfield/spatial/holdout.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"
#include "helpers/simulated_fields.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

TEST(Transform, MomentsAndScoresMatchSimulation) {
  const int count = sized(200'000, 4000);
  const Eigen::ArrayXd normals = Random(1).normals(count);
  const double tolerance = 8 / std::sqrt(count);
  for (const Transform transform : {Transform::none, Transform::log, Transform::sqrt}) {
    for (const double centre : {0.1, 2.0}) {
      const Eigen::ArrayXd z = centre + 0.5 * normals;
      Eigen::ArrayXd values = transform == Transform::log ? Eigen::ArrayXd(z.exp()) : z;
      if (transform == Transform::sqrt) values = z.max(0).square();
      const spatial::Prediction prediction{transform, centre, 0.5};
      const double sd = std::sqrt((values - values.mean()).square().mean());
      EXPECT_NEAR(prediction.mean(), values.mean(), tolerance * sd);
      EXPECT_NEAR(prediction.sd(), sd, tolerance * sd);
      EXPECT_NEAR(prediction.crps(1.5),
                  (values - 1.5).abs().mean() - (values - values.reverse()).abs().mean() / 2,
                  tolerance * sd);
    }
  }
}

TEST(Transform, TheLogarithmGivesLognormalMapsInTheUnitsOfTheData) {
  FieldModel model{
      .trend = Trend::linear, .sd = 0.8, .range = 5, .anisotropy = Anisotropy{}, .noise_sd = 0.3};
  const Raster logs = simulate_field(model, sized(40, 12), 1).observed;
  const FillResult normal = fill(logs, {.model = model, .samples = 1});
  const double coverage = score_holdout(logs, {.model = model}).coverage;
  const Raster raster{logs.grid, logs.values.array().exp()};
  model.transform = Transform::log;
  const FillResult result = fill(raster, {.model = model, .samples = 1});
  const Eigen::ArrayXd mean =
      (normal.mean.array() + normal.predictive_sd.array().square() / 2).exp();
  EXPECT_TRUE(result.mean.array().isApprox(mean, 1e-9));
  EXPECT_TRUE(result.sd.array().isApprox(mean * normal.sd.array().square().expm1().sqrt(), 1e-9));
  EXPECT_TRUE(result.predictive_upper.array().isApprox(
      (normal.mean + 1.96 * normal.predictive_sd).array().exp(), 1e-4));
  EXPECT_TRUE(
      result.samples.array().isApprox((normal.samples.array() + 0.3 * 0.3 / 2).exp(), 1e-7));
  EXPECT_EQ(score_holdout(raster, {.model = model}).coverage, coverage);
}

TEST(Transform, TheSquareRootKeepsAMapOfRainFromGoingNegative) {
  Raster rain{{Lattice{30}}, Vector::Constant(30, NAN)};
  rain.values.head(12) << 40, 34, 31, 22, 21, 13, 11, 5, 3, 1, 0, 0;
  EXPECT_THAT(fill(rain).notes, testing::Contains(testing::ContainsRegex("negative.*--transform")));
  const FillResult result =
      fill(rain, {.model = {.transform = Transform::sqrt}, .holes_only = true});
  EXPECT_THAT(result.notes, testing::IsEmpty());
  EXPECT_GE(result.mean.minCoeff(), 0);
  EXPECT_EQ(result.predictive_lower.minCoeff(), 0);
  EXPECT_EQ(result.mean.head(12), rain.values.head(12));
  rain.values.head(12) = rain.values.head(12).reverse().eval();
  EXPECT_EQ(result.model.trend, Trend::constant);
  EXPECT_THAT(fill({rain.grid, rain.values.array() + 1},
                   {.model = {.trend = Trend::linear, .transform = Transform::log}})
                  .notes,
              testing::Contains(testing::HasSubstr("10 times the largest")));
  expect_error<InvalidInput>("value 0, which has no logarithm.*sqrt",
                             [&] { fill(rain, {.model = {.transform = Transform::log}}); });
}

}  // namespace
}  // namespace dualfield::test
