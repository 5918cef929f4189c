#include "dualfield/spatial/fill.hpp"

#include <gmock/gmock.h>

#include <map>

#include "dualfield/spatial/holdout.hpp"

#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"
#include "helpers/simulated_fields.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

const FieldModel ridged{
    .sd = 2, .range = 8, .anisotropy = Anisotropy{2, 60}, .long_sd = 0, .noise_sd = 0.4};

auto has_note(const char* words) { return testing::Contains(testing::HasSubstr(words)); }

Stations random_stations(int count) {
  Random random(count);
  Stations stations{random.normals(count), random.normals(count), random.normals(count) / 10};
  stations.values.array() += (2 * stations.x.array()).sin() + stations.y.array();
  return stations;
}

TEST(Fill, SlowRecoversSimulatedParametersAndCoversTheGaps) {
  constexpr int fields = 30;
  const std::map<std::string, double> truths{
      {"sd", 2}, {"range", 8}, {"ratio", 2}, {"angle", 60}, {"noise_sd", 0.4}};
  std::map<std::string, double> ratios;
  int intervals_holding = 0;
  double covered = 0;
  double hidden = 0;
  for (int seed = 0; seed < fields; ++seed) {
    const SimulatedField field = simulate_field(ridged, 36, seed);
    const FillResult result = fill(field.observed, {.model = {.long_sd = 0}, .threads = 1});
    EXPECT_TRUE(result.converged);
    for (const FittedValue& fitted : result.fitted) {
      const double truth = truths.at(fitted.name);
      ratios[fitted.name] += fitted.value / truth / fields;
      intervals_holding += fitted.lower < truth && truth < fitted.upper ? 1 : 0;
    }
    const auto gaps = field.observed.values.array().isNaN();
    covered += static_cast<double>(
        (gaps && (field.truth - result.mean).array().abs() < 1.96 * result.sd.array()).count());
    hidden += static_cast<double>(gaps.count());
  }
  EXPECT_THAT(ratios, testing::AllOf(
                          testing::SizeIs(5),
                          testing::Each(testing::Pair(testing::_, testing::DoubleNear(1, 0.1)))));
  EXPECT_GE(intervals_holding, 0.88 * 5 * fields);
  EXPECT_NEAR(covered / hidden, 0.95, 0.02);
}

TEST(Fill, TheFitIsAMaximumAndCanBeGivenBack) {
  const Raster raster = simulate_field(ridged, sized(16, 10), 1).observed;
  const FillResult fitted = fill(raster);
  const FillResult again = fill(raster, {.model = fitted.model});
  EXPECT_EQ(again.iterations, 0);
  EXPECT_EQ(again.mean, fitted.mean);
  EXPECT_EQ(again.predictive_sd, fitted.predictive_sd);
  for (const auto member : {&FieldModel::sd, &FieldModel::range, &FieldModel::noise_sd}) {
    for (const double factor : {0.8, 1.25}) {
      FieldModel moved = fitted.model;
      moved.*member = (moved.*member).value_or(0) * factor;
      EXPECT_LT(fill(raster, {.model = moved}).log_likelihood, fitted.log_likelihood);
    }
  }
}

TEST(Fill, ScalesWithTheData) {
  Raster raster = simulate_field(ridged, 10, 2).observed;
  const FillResult plain = fill(raster);
  for (const double scale : {1e100, 1e-100}) {
    const FillResult scaled = fill({raster.grid, scale * raster.values});
    EXPECT_LT(relative_error(scaled.mean / scale, plain.mean), 1e-4);
    EXPECT_LT(relative_error(scaled.sd / scale, plain.sd), 1e-3);
  }
}

TEST(Fill, ReportsAFitThatWasStopped) {
  FillOptions options{.on_iteration = [](const FitRecord& record) {
    return record.iteration == 2 ? Control::stop : Control::proceed;
  }};
  const Raster raster = simulate_field(ridged, 12, 3).observed;
  const FillResult result = fill(raster, options);
  EXPECT_FALSE(result.converged);
  EXPECT_EQ(result.iterations, 2);
  EXPECT_THAT(result.notes, has_note("stopped before it converged"));
  options.on_iteration = [](const FitRecord& record) {
    if (record.iteration == 2) throw std::range_error("from the caller");
    return Control::proceed;
  };
  expect_error<std::range_error>("from the caller", [&] { fill(raster, options); });
}

TEST(Fill, SlowFitsOnWindowsWhenTheFactorDoesNotFit) {
  const Raster raster =
      simulate_field({.sd = 2, .range = 8, .long_sd = 0, .noise_sd = 0.4}, 160, 1).observed;
  const FillResult result = fill(raster, {.memory_limit = 8e7});
  EXPECT_EQ(result.method, GaussianMethod::tiled);
  EXPECT_TRUE(result.converged);
  EXPECT_THAT(result.notes,
              testing::AllOf(has_note("too large to factor"), has_note("fitted on 4 windows"),
                             has_note("from the upper one")));
  EXPECT_NEAR(result.model.range.value_or(0), 8, 1);
  EXPECT_GE((result.sd - fill(raster, {.model = result.model}).sd).minCoeff(), 0);
  expect_error<OutOfMemory>("needs about.*draws no samples",
                            [&] { fill(raster, {.samples = 1, .memory_limit = 8e7}); });
  expect_error<OutOfMemory>("exact method needs", [&] {
    fill(raster, {.method = GaussianMethod::exact, .memory_limit = 8e7});
  });
}

TEST(Fill, FitsOnWindowsOfASmallGridAndOfAVolumeForTiles) {
  for (const Lattice& lattice : {Lattice{12, 14}, Lattice{4, 5, 6}}) {
    const Raster raster{{lattice}, Random(1).normals(lattice.node_count())};
    const FillOptions options{.model = {.sd = 0.5, .range = 3, .anisotropy = Anisotropy{}},
                              .method = GaussianMethod::tiled};
    const FillResult result = fill(raster, options);
    EXPECT_THAT(result.notes, has_note("window"));
    EXPECT_NEAR(result.model.noise_sd.value_or(0), 0.9, 0.25);
    EXPECT_GE((result.sd - fill(raster, {.model = result.model}).sd).minCoeff(), 0);
  }
}

TEST(Fill, SlowTheSampledMethodBoundsTheSd) {
  const Raster raster =
      simulate_field({.sd = 2, .range = 8, .long_sd = 0, .noise_sd = 0.4}, 80, 1).observed;
  const FillResult result = fill(raster, {.method = GaussianMethod::sampled});
  EXPECT_TRUE(result.converged);
  EXPECT_EQ(result.failure_probability, 1e-9);
  const FillResult exact = fill(raster, {.model = result.model});
  EXPECT_GE(result.sd.cwiseQuotient(exact.sd).minCoeff(), 1);
  EXPECT_LT(result.sd.cwiseQuotient(exact.sd).maxCoeff(), 1.011);
  EXPECT_LT((result.mean - exact.mean).cwiseAbs().maxCoeff(), 1e-5);
}

TEST(Fill, SlowFitsAVolumeOnWindowsAndFillsItExactly) {
  const Lattice lattice{26, 26, 26};
  Raster raster{{lattice}, 0.5 * Random(1).normals(lattice.node_count())};
  for (int cell = 0; cell < raster.values.size(); ++cell)
    raster.values[cell] += std::sin(cell % 26 / 4.0);
  const FillResult result =
      fill(raster, {.model = {.sd = 0.3, .range = 20, .anisotropy = Anisotropy{2, 45}}});
  EXPECT_EQ(result.method, GaussianMethod::exact);
  EXPECT_THAT(result.notes, has_note("fitted on 1 window of 5832 cells"));
  EXPECT_NEAR(result.model.noise_sd.value_or(0), 0.5, 0.03);
}

TEST(Fill, NamesWhatTheDataCannotDetermine) {
  Raster raster{{Lattice{6, 20}}, Vector::Constant(120, NAN)};
  expect_error<InvalidInput>("no observation", [&] { fill(raster); });
  raster.values[7] = 3;
  expect_error<InvalidInput>("too few observations for the prior: 1,", [&] { fill(raster); });
  const FillResult single = fill(raster, {.model = {.sd = 1, .range = 3, .noise_sd = 0.1}});
  EXPECT_LT((single.mean.array() - 3).abs().maxCoeff(), 1e-12);
  EXPECT_NEAR(single.sd[7], 0.1, 1e-10);

  raster.values.head(20) = Random(1).normals(20);
  expect_error<InvalidInput>("lie in one line",
                             [&] { fill(raster, {.model = {.trend = Trend::linear}}); });
  EXPECT_EQ(fill(raster).model.trend, Trend::constant);
  expect_error<InvalidInput>("covariate 1 is constant",
                             [&] { fill(raster, {.covariates = {Vector::Ones(120)}}); });
}

TEST(Fill, AConstantOrAPlaneIsContinuedExactly) {
  for (const double slope : {0.0, 0.1}) {
    const Vector plane = Vector::NullaryExpr(
        48, [&](Index cell) { return 7.3 + slope * static_cast<double>(cell); });
    Raster raster{{Lattice{6, 8}}, plane};
    raster.values.segment(10, 15).setConstant(NAN);
    const FillResult result = fill(raster);
    EXPECT_LT(relative_error(result.mean, plane), 1e-14);
    EXPECT_EQ(result.predictive_sd.maxCoeff(), 0);
    EXPECT_THAT(result.notes, has_note("constant or follow the trend"));
  }
}

TEST(Fill, TakesOneCellAndOneColumn) {
  for (const Prior prior : {Prior::matern, Prior::membrane, Prior::plate}) {
    FieldModel model{.prior = prior, .sd = 1, .noise_sd = 0.5};
    if (prior == Prior::matern) model.range = 4;
    EXPECT_NEAR(fill({{Lattice{1, 1}}, Vector::Ones(1)}, {.model = model}).sd[0], 0.5, 1e-12);
    const Vector values = Random(1).normals(12);
    EXPECT_LT(relative_error(fill({{Lattice{12, 1}}, values}, {.model = model}).sd,
                             fill({{Lattice{12}}, values}, {.model = model}).sd),
              1e-12);
  }
}

TEST(Fill, RefusesBadValuesAndOptions) {
  const Raster raster = simulate_field(ridged, 8, 1).observed;
  const auto refuses = [&](const char* pattern, const FillOptions& options) {
    expect_error<InvalidInput>(pattern, [&] { fill(raster, options); });
  };
  refuses("the range is -1", {.model = {.range = -1}});
  refuses("the noise sd is nan", {.model = {.noise_sd = NAN}});
  refuses("only the matern", {.model = {.prior = Prior::plate, .range = 2}});
  refuses("the tension is 1;", {.model = {.prior = Prior::tension, .tension = 1}});
  refuses("needs a volume", {.model = {.anisotropy = Anisotropy{1, 0, 2}}});
  refuses("covariate 1 has 3 values for 64", {.covariates = {Vector::Ones(3)}});
  // Before any other fault of the model.
  refuses("the failure probability is 1e-200",
          {.model = ridged, .method = GaussianMethod::sampled, .failure_probability = 1e-200});
  refuses("0 or 90 degrees", {.model = ridged, .method = GaussianMethod::tiled});
  expect_error<InvalidInput>("cell 1 .* not finite", [&] {
    fill({raster.grid, Vector::Constant(64, HUGE_VAL)});
  });
  expect_error<InvalidInput>("error sd of cell", [&] {
    fill({raster.grid, raster.values, -Vector::Ones(64)});
  });
}

TEST(Fill, LeavesOutCellsWithoutACovariate) {
  Random random(1);
  Vector covariate = random.normals(64);
  const Raster raster{{Lattice{8, 8}}, 5 * covariate + random.normals(64) / 10};
  covariate[9] = NAN;
  const FillResult result = fill(raster, {.covariates = {covariate}});
  EXPECT_EQ(result.mean.array().isNaN().count(), 1);
  EXPECT_TRUE(std::isnan(result.sd[9]));
  EXPECT_THAT(result.notes, has_note("1 cell was left out"));
  EXPECT_NEAR(result.fitted.back().value, 5, 0.05);
}

TEST(Fill, PutsStationsInTheirPlaces) {
  Stations stations = random_stations(30);
  stations.values = 3 * stations.x + 5 * stations.y;
  const RasterGrid grid = grid_around(stations, 0.5);
  const FillResult result = fill(stations, grid);
  EXPECT_EQ(result.observations, 30);
  const double top = grid.south + 0.5 * static_cast<double>(grid.lattice.extents()[0]);
  EXPECT_NEAR(result.mean[1], 3 * (grid.west + 0.75) + 5 * (top - 0.25), 1e-12);
}

TEST(Fill, HandlesDuplicateAndOutlyingStations) {
  const Stations stations = random_stations(30);
  const RasterGrid grid = grid_around(stations, 0.5);
  Stations more{stations.x.replicate(2, 1), stations.y.replicate(2, 1),
                stations.values.replicate(2, 1)};
  more.values[59] = NAN;
  const FillResult result = fill(more, grid);
  EXPECT_EQ(result.mean, fill(stations, grid).mean);
  EXPECT_THAT(result.notes,
              testing::ElementsAre(testing::HasSubstr("29 stations were left out: a duplicate")));
  Stations beyond = stations;
  beyond.x[29] = 1e5;
  EXPECT_THAT(fill(beyond, grid, {.model = {.range = 2}}).notes,
              has_note("1 station was left out: outside"));

  // Two readings that differ by 0.4 everywhere show a noise of 0.4 / sqrt(2).
  more.values.tail(30).array() += 0.4;
  EXPECT_NEAR(fill(more, grid).model.noise_sd.value_or(0), 0.28, 0.04);
  expect_error<InvalidInput>("no observation.*outside the grid", [&] {
    fill(stations, {Lattice{5, 5}, 50, 50});
  });
  expect_error<InvalidInput>("at one place", [] {
    grid_around({Vector::Ones(3), Vector::Ones(3), Vector::Ones(3)});
  });
}

TEST(Fill, StationsOutsideTheGridInformItAsTheyWouldAWholeMap) {
  const Stations stations = random_stations(60);
  const FillOptions options{.model = {.sd = 1, .range = 3, .noise_sd = 0.1}};
  const Index cells = sized(10, 2);  // In a unit.
  const double side = 1.0 / static_cast<double>(cells);
  const FillResult whole =
      fill(stations, {Lattice{8 * cells, 8 * cells}, -4, -4, side, side}, options);
  const FillResult part = fill(stations, {Lattice{cells, cells}, 0, 0, side, side}, options);
  EXPECT_EQ(part.observations, 60);
  const auto cropped = [&](const Vector& map) -> Vector {
    return map.reshaped(8 * cells, 8 * cells).block(4 * cells, 3 * cells, cells, cells).reshaped();
  };
  EXPECT_LT(relative_error(part.mean, cropped(whole.mean)), 0.01);
  EXPECT_LT(relative_error(part.sd, cropped(whole.sd)), 0.01);
  // Only those inside can be scored.
  const auto inside = stations.x.array().abs() < 1 && stations.y.array().abs() < 1;
  EXPECT_LE(score_holdout(stations, {Lattice{8, 8}, -1, -1, 0.25, 0.25}, options, {.fraction = 0.5})
                .hidden,
            2 * inside.count() / 3 + 1);
}

TEST(Fill, CrossValidationMatchesFillsWithoutEachStation) {
  Stations stations = random_stations(30);
  stations.x = stations.x.array().round().max(-2).min(2);  // The centres of cells.
  stations.y = (4 * stations.y.array()).round().max(-8).min(8) / 4;
  stations.error_sd = Vector::LinSpaced(30, 0, 0.3);
  stations.values[0] = NAN;
  const RasterGrid grid{Lattice{17, 5}, -2.5, -2.125, 1, 0.25};
  const FillOptions options{.model = {.sd = 1, .range = 3, .noise_sd = 0.1}};
  const FillResult result = fill(stations, grid, options);
  ASSERT_EQ(result.cross_validation.size(), 29);
  for (const int index : {0, 13, 28}) {
    const CrossValidatedStation& station = result.cross_validation[index];
    ASSERT_EQ(station.index, index + 1);
    Stations others = stations;
    others.values[station.index] = NAN;
    const FillResult without = fill(others, grid, options);
    const Index cell = 5 * std::lround(8 - 4 * station.y) + std::lround(station.x + 2);
    EXPECT_NEAR(station.mean, without.mean[cell], 1e-8);
    EXPECT_NEAR(station.predictive_sd,
                std::hypot(without.sd[cell], 0.1, stations.error_sd[station.index]), 1e-8);
  }
}

TEST(Fill, NamesOutliersAndNotTheirNeighbours) {
  Stations stations = random_stations(80);
  const RasterGrid grid = grid_around(stations, sized(0.2, 0.6));
  // Under a given model each spoils its neighbours' residuals. A fitted one takes them for noise.
  for (const FieldModel& model : {FieldModel{.sd = 1, .range = 3, .noise_sd = 0.1}, FieldModel{}}) {
    EXPECT_THAT(fill(stations, grid, {.model = model}).notes, testing::IsEmpty());
    Stations slipped = stations;
    slipped.values[11] += 20;
    slipped.values[40] -= 30;
    EXPECT_THAT(fill(slipped, grid, {.model = model}).notes,
                testing::ElementsAre(testing::HasSubstr("value of stations 12 and 41 (")));
  }
  stations.x[5] = 500;
  stations.lines.assign(80, 7);
  EXPECT_THAT(fill(stations, grid).notes, has_note("coordinates of row 6 (line 7)"));
}

TEST(Holdout, SlowScoresWhiteNoiseAsItsClosedFormsSay) {
  Raster raster{{Lattice{100, 100}}, 2 * Random(1).normals(10'000)};
  const FillOptions options{
      .model = {.sd = 1e-3, .range = 1, .anisotropy = Anisotropy{}, .noise_sd = 2}};
  for (const bool with_gaps : {false, true}) {
    if (with_gaps) raster.values.reshaped(100, 100).block(10, 20, 25, 8).setConstant(NAN);
    const HoldoutResult scores = score_holdout(raster, options, {.fraction = 0.4});
    EXPECT_NEAR(static_cast<double>(scores.hidden), 4000, 250);
    EXPECT_NEAR(scores.rmse, 2, 0.07);
    EXPECT_NEAR(scores.crps, 2 / std::sqrt(std::numbers::pi), 0.04);
    EXPECT_NEAR(scores.coverage, 0.95, 0.012);
  }
}

TEST(Holdout, HidesAreasAsLargeAsTheGaps) {
  const Vector values = simulate_field({.sd = 2, .range = 10, .noise_sd = 0.01}, 24, 1).noisy;
  const FillOptions options{
      .model = {.sd = 2, .range = 10, .anisotropy = Anisotropy{}, .noise_sd = 0.01}};
  Raster specks{{Lattice{24, 24}}, values};
  for (int cell = 0; cell < values.size(); cell += 7) specks.values[cell] = NAN;
  Raster cloud{specks.grid, values};
  cloud.values.reshaped(24, 24).block(3, 3, 9, 9).setConstant(NAN);
  EXPECT_GT(score_holdout(cloud, options).rmse, 1.5 * score_holdout(specks, options).rmse);
  expect_error<InvalidInput>("holdout fraction is 0.9",
                             [&] { score_holdout(cloud, options, {.fraction = 0.9}); });
}

}  // namespace
}  // namespace dualfield::test
