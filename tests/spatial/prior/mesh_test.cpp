// Meshes on the sphere and under masks.

#include <gmock/gmock.h>

#include "dualfield/spatial/holdout.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/kriging_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/simulated_fields.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

Stations stations_within(const RasterGrid& grid, int count) {
  Random random(count);
  const auto along = [&](double first, double side, int axis) {
    return Vector(Vector::NullaryExpr(count, [&] {
      return first + side * random.uniform(0, static_cast<double>(grid.lattice.extents()[axis]));
    }));
  };
  Stations stations{along(grid.west, grid.cell_width, 1),
                    along(grid.south, grid.cell_height, 0),
                    random.normals(count),
                    {},
                    grid.geographic};
  if (grid.geographic)
    stations.x = stations.x.unaryExpr([](double x) { return std::remainder(x, 360); });
  return stations;
}

// The largest errors of the mesh and of dense algebra, over the sd.
std::array<double, 2> errors_on_sphere(const RasterGrid& grid, double range) {
  const Stations stations = stations_within(grid, 12);
  FieldModel model{.trend = Trend::constant,
                   .sd = 1,
                   .range = range,
                   .noise_sd = 0.5,
                   .distance = Distance::sphere};
  const KrigingOracle oracle(
      stations, centres_of(grid),
      [&](const auto& one, const auto& other) {
        return matern_correlation(1, chord_between(one, other) / range);
      },
      0.5);
  const FillResult mesh = fill(stations, grid, {.model = model});
  model.smoothness = 1;
  const FillResult dense = fill(stations, grid, {.model = model});
  return {oracle.error_of(mesh.mean, mesh.sd), oracle.error_of(dense.mean, dense.sd)};
}

TEST(Sphere, SlowMapsMatchKrigingByChordsEverywhere) {
  const std::vector<std::pair<RasterGrid, double>> places{
      {{Lattice{40, 80}, 170, 55, 0.25, 0.25, true}, 600},  // Across the dateline.
      {{Lattice{30, 180}, -180, 75, 2, 0.5, true}, 1500},   // Around a pole.
      {{Lattice{31, 181}, -1, -90.25, 2, 0.5, true},
       1500},  // With a row on the pole, and a meridian twice.
      {{Lattice{30, 60}, 20, 74, 2, 0.5, true},
       1500},  // A sector, which feels what lies behind the pole.
      {{Lattice{90, 180}, 0, -90, 2, 2, true}, 4000}};
  for (const auto& [grid, range] : places) {
    const auto [mesh, dense] = errors_on_sphere(grid, range);
    EXPECT_LT(mesh, 0.1) << grid.west;
    EXPECT_LT(dense, 1e-6) << grid.west;
  }
}

TEST(Sphere, AGlobalGridHasNoSeam) {
  const RasterGrid grid{Lattice{6, 12}, 0, -90, 30, 30, true};
  Raster raster{grid, Random(1).normals(72)};
  raster.values.reshaped(12, 6).topRows(2).setConstant(NAN);
  const auto turned = [](const Vector& map) {
    Matrix halves(12, 6);
    halves << map.reshaped(12, 6).bottomRows(6), map.reshaped(12, 6).topRows(6);
    return Vector(halves.reshaped());
  };
  for (const Prior prior : {Prior::matern, Prior::membrane}) {
    FillOptions options{.model = {.prior = prior,
                                  .sd = 1,
                                  .anisotropy = Anisotropy{},
                                  .noise_sd = 0.3,
                                  .padded = false,
                                  .distance = Distance::sphere}};
    if (prior == Prior::matern) options.model.range = 8000;
    const FillResult result = fill(raster, options);
    const FillResult other = fill({grid, turned(raster.values)}, options);
    EXPECT_LT(relative_error(turned(result.mean), other.mean), 1e-8);
    EXPECT_LT(relative_error(turned(result.sd), other.sd), 1e-8);
    options.method = GaussianMethod::tiled;
    const Eigen::ArrayXd bounds = fill(raster, options).sd.cwiseQuotient(result.sd);
    EXPECT_TRUE(bounds.minCoeff() >= 1 && bounds.maxCoeff() < 1.011);
  }
}

TEST(Sphere, TheGridTakesTheShortWayRoundAndLengthsKeepTheirUnits) {
  Stations stations = stations_within({Lattice{10, 10}, 175, 80, 1, 1, true}, 20);
  const RasterGrid grid = grid_around(stations, 1);
  EXPECT_TRUE(grid.west >= 175 && grid.lattice.extents()[1] <= 10);
  EXPECT_EQ(fill(stations, grid).model.distance, Distance::sphere);
  const FillResult in_degrees = fill(stations, grid, {.model = {.range = 3}});
  EXPECT_EQ(in_degrees.model.distance, Distance::plane);
  EXPECT_THAT(in_degrees.notes, testing::Contains(testing::HasSubstr("--distance sphere")));
  stations.y[0] = 90;
  EXPECT_EQ(grid_around(stations, 1).south +
                static_cast<double>(grid_around(stations, 1).lattice.extents()[0]),
            90);
  stations.y[0] = 91;
  expect_error<InvalidInput>("station 1 .*beyond a pole", [&] { fill(stations, grid); });
  expect_error<InvalidInput>("not in degrees", [] {
    fill({{Lattice{99, 2}}, Vector::Ones(198)}, {.model = {.distance = Distance::sphere}});
  });
}

TEST(Mask, NothingCrossesAWall) {
  const RasterGrid grid{Lattice{8, 13}};
  Vector mask = Vector::Ones(104);
  mask.reshaped(13, 8).row(6).setZero();
  Stations stations = stations_within(grid, 30);
  const FieldModel model{.trend = Trend::constant,
                         .sd = 2,
                         .range = 9,
                         .anisotropy = Anisotropy{2, 30},
                         .noise_sd = 0.1,
                         .padded = false};
  const FillResult before = fill(stations, grid, {.model = model, .mask = mask});
  EXPECT_EQ(before.mean.array().isNaN().count(), 8);
  // What the west does to the east is then what a change of the level does.
  const auto eastern_change = [&](int station) {
    Stations changed = stations;
    changed.x[station] = 5.9;
    const Vector base = fill(changed, grid, {.model = model, .mask = mask}).mean;
    changed.values[station] += 1;
    return Vector(Vector(fill(changed, grid, {.model = model, .mask = mask}).mean - base)
                      .reshaped(13, 8)
                      .bottomRows(6)
                      .reshaped())
        .normalized();
  };
  std::vector<int> western = first_indices(30);
  std::erase_if(western, [&](int station) { return stations.x[station] > 6; });
  EXPECT_NEAR(std::abs(eastern_change(western[0]).dot(eastern_change(western[1]))), 1, 1e-9);
}

TEST(Mask, ACoastIsTheEdgeOfAGrid) {
  const FieldModel model{
      .sd = 2, .range = 5, .anisotropy = Anisotropy{2, 30}, .noise_sd = 0.1, .padded = false};
  const Stations stations = stations_within({Lattice{6, 7}}, 15);
  Vector mask = Vector::Constant(60, NAN);
  mask.reshaped(10, 6).topRows(7).setOnes();
  mask[9] = 1;
  const FillResult masked =
      fill(stations, {Lattice{6, 10}},
           {.model = model, .mask = mask, .at = {Vector{{6.8, 8.5}}, Vector{{1.2, 1.5}}}});
  const FillResult cropped =
      fill(stations, {Lattice{6, 7}}, {.model = model, .at = {Vector{{6.5}}, Vector{{1.2}}}});
  EXPECT_LT(relative_error(masked.mean.reshaped(10, 6).topRows(7).reshaped(), cropped.mean), 1e-9);
  EXPECT_LT(relative_error(masked.sd.reshaped(10, 6).topRows(7).reshaped(), cropped.sd), 1e-9);
  EXPECT_NEAR(masked.at.sd[0], cropped.at.sd[0], 1e-9);
  EXPECT_TRUE(std::isnan(masked.at.mean[1]));
  EXPECT_EQ(masked.sd[9], std::max(2.0, masked.sd.reshaped(10, 6).topRows(7).maxCoeff()));
  EXPECT_THAT(masked.notes, testing::ElementsAre("1 point was not predicted: under the mask",
                                                 testing::HasSubstr("cuts off 1 cell")));
  expect_error<InvalidInput>("barrier only to a matern", [&] {
    fill(stations, {Lattice{6, 10}}, {.model = {.prior = Prior::plate}, .mask = mask});
  });
}

TEST(MeshFill, SitesKeepTheirOwnCovariates) {
  const RasterGrid grid{Lattice{6, 7}};
  Random random(1);
  Stations stations = stations_within(grid, 20);
  stations.x[0] = -2;
  stations.covariates = {random.normals(20)};
  stations.values = 5 * stations.covariates[0] + stations.values / 1000;
  const Vector heights = random.normals(42);
  for (const auto method : {GaussianMethod::exact, GaussianMethod::tiled}) {
    const FillResult result =
        fill(stations, grid,
             {.model = {.sd = 1e-3, .range = 3, .noise_sd = 1e-3},
              .covariates = {heights},
              .method = method,
              .at = {Vector{{1.3, 9, 9}}, Vector{{2, 2, 2}}, {Vector{{10, -4, NAN}}}}});
    EXPECT_EQ(result.observations, 20);
    EXPECT_LT(relative_error(result.mean, 5 * heights), 1e-3);
    EXPECT_LT(relative_error(result.at.mean.head(2), Vector{{50, -20}}), 1e-3);
    EXPECT_TRUE(std::isnan(result.at.mean[2]));
  }
}

TEST(MeshFill, SlowALargeGridEndsNearTheOptimumInAStepOrTwo) {
  const Raster raster =
      simulate_field({.sd = 2, .range = 8, .anisotropy = Anisotropy{2, 60}, .noise_sd = 0.4}, 224,
                     1)
          .observed;
  const FillResult quick = fill(raster, {.model = {.long_sd = 0}});
  EXPECT_TRUE(quick.converged);
  EXPECT_LE(quick.iterations, 2);
  const FillResult polished =
      fill(raster, {.model = {.long_sd = 0}, .method = GaussianMethod::exact});
  EXPECT_NEAR(quick.log_likelihood.value_or(0), polished.log_likelihood.value_or(9), 1);
}

TEST(MeshFill, SlowAPartOfManyStationsIsFittedAsTheWhole) {
  Stations stations = stations_within({Lattice{60, 60}}, 200);
  stations.values = (stations.x / 6).array().sin() * (stations.y / 9).array().cos() +
                    stations.values.array() / 20;
  const FillOptions on_mesh{.method = GaussianMethod::exact};
  const FillResult part = fill(stations, {Lattice{20, 20}, 20, 20, 0.1, 0.1}, on_mesh);
  EXPECT_EQ(part.model.range, fill(stations, grid_around(stations), on_mesh).model.range);
  EXPECT_EQ(part.observations, 200);
  EXPECT_NEAR(part.mean[210], std::sin(21.05 / 6) * std::cos(20.95 / 9), 3 * part.sd[210]);
}

}  // namespace
}  // namespace dualfield::test
