#include "spatial/fit/dense_model.hpp"

#include <gmock/gmock.h>

#include <Eigen/Cholesky>

#include "helpers/expect_error.hpp"
#include "helpers/kriging_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

Covariance plane_matern(const FieldModel& model) {
  return [model](const Eigen::Vector2d& one, const Eigen::Vector2d& other) {
    const Anisotropy anisotropy = model.anisotropy.value_or(Anisotropy{});
    const auto step = std::complex<double>(one.x() - other.x(), one.y() - other.y()) *
                      std::polar(1.0, -anisotropy.angle * std::numbers::pi / 180);
    const double distance = std::hypot(step.real() / std::sqrt(anisotropy.ratio),
                                       step.imag() * std::sqrt(anisotropy.ratio));
    return std::pow(model.sd.value_or(0), 2) *
           matern_correlation(model.smoothness.value_or(1), distance / model.range.value_or(0));
  };
}

// In a square of side 100.
Stations drawn_stations(const FieldModel& model, int count, int seed) {
  Random random(seed);
  const auto uniform = [&] {
    return Vector(Vector::NullaryExpr(count, [&] { return random.uniform(0, 100); }));
  };
  Stations stations{uniform(), uniform()};
  const Points places{stations.x, stations.y};
  Eigen::MatrixXd covariances = covariances_between(places, places, plane_matern(model));
  covariances.diagonal().array() += std::pow(model.noise_sd.value_or(0), 2);
  stations.values = covariances.llt().matrixL() * random.normals(count);
  return stations;
}

const RasterGrid coarse_square{Lattice{4, 5}, 0, 0, 20, 25};

TEST(DenseFill, PointsAloneAreThoseOfTheWholeFillWithOrWithoutAMesh) {
  for (const auto smoothness : {std::optional(1.5), std::optional<double>()}) {
    for (const double own : {0.5, double{NAN}}) {
      FillOptions options{.covariates = {Vector()}};
      options.model = {.sd = 2, .range = 40, .noise_sd = 0.2, .smoothness = smoothness};
      Stations stations = drawn_stations(options.model, 30, 1);
      stations.covariates = {Random(2).normals(30)};
      options.at = {Vector{{3, 50}}, Vector{{97, 20}}, {Vector{{own, -1}}}};
      const FillResult whole = fill(stations, coarse_square, options);
      options.points_only = true;
      const FillResult alone = fill(stations, coarse_square, options);
      EXPECT_EQ(alone.mean.size(), 0);
      EXPECT_TRUE(alone.at.mean.isApprox(whole.at.mean, 1e-9));
      EXPECT_TRUE(alone.at.predictive_sd.isApprox(whole.at.predictive_sd, 1e-9));
    }
  }
}

TEST(DenseFill, MatchesKrigingOfAnySmoothnessWithOwnCovariates) {
  for (const double smoothness : {0.2, 0.5, 1.0, 3.3}) {
    const FieldModel model{.trend = Trend::constant,
                           .sd = 2,
                           .range = 40,
                           .anisotropy = Anisotropy{2, 100 * smoothness},
                           .noise_sd = 0.2,
                           .smoothness = smoothness};
    Stations stations = drawn_stations(model, 30, 1);
    Random random(2);
    stations.covariates = {random.normals(30)};
    Points cells = centres_of(coarse_square);
    cells.covariates = {random.normals(20)};
    const Points points{
        Vector{{3, 150, stations.x[0]}}, Vector{{97, -20, stations.y[0]}}, {random.normals(3)}};
    const FillResult result = fill(stations, coarse_square,
                                   {.model = model, .covariates = cells.covariates, .at = points});
    EXPECT_LT(
        KrigingOracle(stations, cells, plane_matern(model), 0.2).error_of(result.mean, result.sd),
        1e-6);
    EXPECT_LT(KrigingOracle(stations, points, plane_matern(model), 0.2)
                  .error_of(result.at.mean, result.at.sd),
              1e-6);
  }
}

TEST(DenseFill, GradientsMatchDifferencesOfTheLikelihood) {
  const FieldModel truth{.trend = Trend::linear,
                         .sd = 2,
                         .range = 40,
                         .anisotropy = Anisotropy{2, 30},
                         .noise_sd = 0.5,
                         .smoothness = 0.8};
  const spatial::Survey survey =
      spatial::survey_of(drawn_stations(truth, 25, 1), coarse_square, {.model = truth});
  const spatial::Plan plan = spatial::plan_for(truth, survey, 3, false);
  spatial::DenseModel model(survey, plan.structure, 3);
  model.move_to(plan.start);
  spatial::Evaluation found{0, Vector::Zero(spatial::Slot::count),
                            Matrix::Zero(spatial::Slot::count, spatial::Slot::count)};
  model.add_derivatives(first_indices(spatial::Slot::count), found);
  const std::vector<int> scales{spatial::Slot::log_sd, spatial::Slot::log_noise_sd};
  EXPECT_NEAR(Matrix(found.information(scales, scales)).sum() / model.misfit(), 2, 1e-3);
  for (int slot = 0; slot < spatial::Slot::count; ++slot) {
    const spatial::Parameters step = 1e-3 * spatial::Parameters::Unit(slot);
    EXPECT_NEAR(found.gradient[slot],
                (model.move_to(plan.start + step) - model.move_to(plan.start - step)) / 2e-3, 2e-3)
        << slot;
  }
}

TEST(DenseFill, SlowAFineMeshHasTheSameLikelihoodAndPoints) {
  FieldModel model{.sd = 2, .range = 40, .anisotropy = Anisotropy{1.5, 30}, .noise_sd = 0.3};
  const Stations stations = drawn_stations(model, 40, 1);
  const RasterGrid grid{Lattice{100, 100}};
  const FillResult mesh =
      fill(stations, grid, {.model = model, .at = {Vector{{50.2, 103}}, Vector{{33.3, 8}}}});
  model.smoothness = 1;
  const FillResult dense =
      fill(stations, grid, {.model = model, .at = {Vector{{50.2, 103}}, Vector{{33.3, 8}}}});
  EXPECT_NEAR(dense.log_likelihood.value_or(0), mesh.log_likelihood.value_or(9), 0.1);
  EXPECT_LT(relative_error(mesh.at.sd, dense.at.sd), 0.02);
  EXPECT_LT((mesh.at.mean - dense.at.mean).cwiseAbs().maxCoeff(), 0.03);
}

TEST(DenseFill, SlowSamplesHaveItsMeanAndVariances) {
  for (const double smoothness : {0.3, 2.0}) {
    const FieldModel model{
        .sd = 2, .range = 80, .noise_sd = 0.05, .smoothness = smoothness, .inflation = 1.1};
    const FillResult result =
        fill(drawn_stations(model, 40, 1), coarse_square, {.model = model, .samples = 2000});
    const Eigen::ArrayXXd standard =
        (result.samples.colwise() - result.mean).array().colwise() / result.sd.array();
    EXPECT_LT(standard.rowwise().mean().abs().maxCoeff(), 4 / std::sqrt(2000));
    EXPECT_LT((standard.square().rowwise().mean() - 1).abs().maxCoeff(), 4 / std::sqrt(1000));
  }
}

TEST(DenseFill, TheFitDependsOnNoGridAndCanBeGivenBack) {
  const Stations stations =
      drawn_stations({.sd = 2, .range = 40, .noise_sd = 0.2}, sized(110, 20), 1);
  const FillResult whole = fill(stations, coarse_square, {.samples = 2});
  const FillResult corner = fill(stations, {Lattice{5, 5}, 8, 85.5, 0.8, 0.8});
  EXPECT_NEAR(corner.model.range.value_or(0) / whole.model.range.value_or(0), 1, 1e-3);
  EXPECT_NEAR(corner.mean[12], whole.mean[0], 1e-3);
  const FillResult again =
      fill(stations, coarse_square, {.model = whole.model, .samples = 2, .threads = 1});
  EXPECT_EQ(again.sd, whole.sd);
  EXPECT_EQ(again.samples, whole.samples);
  expect_error<InvalidInput>("a given smoothness needs no mask", [&] {
    fill(stations, coarse_square, {.model = whole.model, .mask = Vector::Ones(20)});
  });
}

TEST(DenseFill, SlowTellsRoughFieldsFromSmoothOnes) {
  for (const double smoothness : {0.3, 1.5}) {
    const Stations stations =
        drawn_stations({.sd = 1, .range = 40, .noise_sd = 0.02, .smoothness = smoothness}, 400, 1);
    EXPECT_NEAR(std::log(fill(stations, coarse_square, {.model = {.noise_sd = 0.02}})
                             .model.smoothness.value_or(0) /
                         smoothness),
                0, 0.4);
  }
}

TEST(DenseFill, SlowFindsAnisotropyOnlyWhereItIs) {
  int invented = 0;
  int found = 0;
  for (int seed = 0; seed < 10; ++seed) {
    const auto ratio_of = [](const Stations& stations) {
      return fill(stations, coarse_square).model.anisotropy.value_or(Anisotropy{}).ratio;
    };
    Stations skewed = drawn_stations({.sd = 1.5, .range = 35, .noise_sd = 0.1}, 120, seed);
    skewed.values = skewed.values.array().exp();
    invented += ratio_of(skewed) > 1 ? 1 : 0;
    found += ratio_of(drawn_stations(
                 {.sd = 1, .range = 35, .anisotropy = Anisotropy{3, 50}, .noise_sd = 0.1}, 120,
                 seed)) > 1.8
                 ? 1
                 : 0;
  }
  EXPECT_LE(invented, 1);
  EXPECT_GE(found, 8);
}

TEST(DenseFill, SlowTheErrorBarsOfFewStationsCoverWithTheirInflation) {
  constexpr int fields = 150;
  std::array<double, 2> covered{};
  for (int seed = 0; seed < fields; ++seed) {
    const Stations all = drawn_stations({.sd = 1, .range = 40, .noise_sd = 0.2}, 50, seed);
    const FillResult result = fill({all.x.head(15), all.y.head(15), all.values.head(15)},
                                   coarse_square, {.at = {all.x.tail(35), all.y.tail(35)}});
    const Eigen::ArrayXd errors =
        (result.at.mean - all.values.tail(35)).cwiseAbs().cwiseQuotient(result.at.predictive_sd);
    covered[0] += static_cast<double>((errors < 1.96).count()) / (35 * fields);
    covered[1] +=
        static_cast<double>((errors * result.model.inflation.value_or(1) < 1.96).count()) /
        (35 * fields);
  }
  EXPECT_NEAR(covered[0], 0.95, 0.02);
  EXPECT_LT(covered[1], 0.93);
}

TEST(DenseFill, SaysWhatTheDataLeaveUndetermined) {
  Stations stations = drawn_stations({.sd = 1e-3, .range = 1, .noise_sd = 1}, 40, 1);
  for (const FittedValue& value : fill(stations, coarse_square).fitted) {
    EXPECT_LT(value.upper, 1e4 * value.lower) << value.name;
    EXPECT_TRUE(value.name != "smoothness" || value.status == FitStatus::undetermined);
  }
  stations.values = (stations.x / 100).array().square();
  EXPECT_THAT(fill(stations, coarse_square).fitted,
              testing::Contains(testing::Field(&FittedValue::status, FitStatus::on_bound)));
}

TEST(DenseFill, TakesFourStationsAndNotesPointsFarAway) {
  const Stations stations = drawn_stations({.sd = 1, .range = 50, .noise_sd = 0.05}, 4, 1);
  EXPECT_THAT(fill(stations, coarse_square, {.at = {Vector{{5, 5e5}}, Vector{{5, 5}}}}).notes,
              testing::ElementsAre(testing::HasSubstr("1 of them lie far outside")));
}

TEST(DenseFill, ACovariateThatOnlyStationsCarryIsInterpolatedWithItsError) {
  Stations stations = drawn_stations({.sd = 1, .range = 50, .noise_sd = 0.05}, 30, 1);
  const FillResult heights = fill(stations, coarse_square);
  stations.covariates = {stations.values};
  stations.values = 7 - 3 * stations.values.array() + 1e-3 * Random(1).normals(30).array();
  const FillResult result =
      fill(stations, coarse_square,
           {.covariates = {Vector()}, .at = {Vector{{5, 5}}, Vector{{5, 5}}, {Vector{{2, NAN}}}}});
  EXPECT_LT(relative_error(result.mean, (7 - 3 * heights.mean.array()).matrix()), 1e-3);
  EXPECT_LT(relative_error(result.sd, 3 * heights.predictive_sd), 1e-3);
  EXPECT_NEAR(result.at.mean[0], 1, 0.01);
  EXPECT_LT(20 * result.at.sd[0], result.at.sd[1]);
}

TEST(DenseFill, SlowTheVariogramOfTheTrueModelFollowsTheData) {
  const FieldModel model{
      .sd = 2, .range = 12, .anisotropy = Anisotropy{2, 20}, .noise_sd = 1, .smoothness = 0.5};
  const FillResult result =
      fill(drawn_stations(model, 600, 1), {Lattice{2, 2}, 0, 0, 50, 50}, {.model = model});
  ASSERT_EQ(result.variogram.size(), 15);
  for (const VariogramBin& bin : result.variogram) {
    EXPECT_NEAR(bin.modelled, 5 - 4 * std::exp(-bin.distance / 6), 0.15);
    EXPECT_NEAR(bin.empirical / bin.modelled, 1, 0.25);
  }
}

}  // namespace
}  // namespace dualfield::test
