#include <nlohmann/json.hpp>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/program.hpp"
#include "helpers/simulated_fields.hpp"
#include "support/messages.hpp"

namespace dualfield::test {
namespace {

class FillCommand : public Program {
 protected:
  FillCommand() { write_raster(path("grid.csv"), raster_.grid, raster_.values, RasterFormat::csv); }

  nlohmann::json report(const std::string& arguments) {
    const Outcome outcome = run(arguments + " --json");
    EXPECT_EQ(outcome.status, 0) << outcome.error;
    return nlohmann::json::parse(outcome.out);
  }
  Raster output(const std::string& name) { return read_raster(path(name)).raster; }
  [[nodiscard]] const Raster& raster() const { return raster_; }

 private:
  Raster raster_ = simulate_field({.sd = 2, .range = 5, .noise_sd = 0.3}, 10, 1).observed;
};

TEST_F(FillCommand, WritesMapsAndOptionsThatRepeatThem) {
  const nlohmann::json fitted = report("fill grid.csv --out a/b --holdout");
  EXPECT_EQ(fitted["method"], "exact");
  EXPECT_GT(fitted["holdout"]["rmse"], 0);
  const FillResult expected = fill(raster());
  EXPECT_LT(relative_error(output("a/b/mean.csv").values, expected.mean), 1e-4);
  EXPECT_LT(relative_error(output("a/b/sd.csv").values, expected.sd), 1e-3);
  EXPECT_LT(relative_error(output("a/b/predictive_sd.csv").values, expected.predictive_sd), 1e-3);
  EXPECT_THAT(read("a/b/predictive_sd.png"), testing::StartsWith("\x89PNG"));
  EXPECT_EQ(report("fill grid.csv --out c --samples 2 " +
                   fitted["options"].get<std::string>())["iterations"],
            0);
  EXPECT_EQ(read("c/mean.csv"), read("a/b/mean.csv"));
  EXPECT_NE(read("c/sample_1.csv"), read("c/sample_2.csv"));
}

TEST_F(FillCommand, KeepsTheFormatAndTheGeoreference) {
  const std::string given = " --sd 2 --noise-sd 0.3 --anisotropy 1 --out maps";
  write_raster(path("grid.asc"), {Lattice{10, 10}, 500, 700, 30, 30}, raster().values,
               RasterFormat::esri_ascii);
  write("grid.prj", "LOCAL_CS[]");
  report("fill grid.asc --range 150" + given);
  EXPECT_THAT(
      read("maps/sd.asc"),
      testing::StartsWith("ncols 10\nnrows 10\nxllcorner 500\nyllcorner 700\ncellsize 30\n"));
  EXPECT_EQ(read("maps/sd.prj"), "LOCAL_CS[]");
  const Vector placed = output("maps/sd.asc").values;
  report("fill grid.csv --range 5" + given);
  EXPECT_LT(relative_error(placed, output("maps/sd.csv").values), 1e-12);
  EXPECT_FALSE(std::filesystem::exists(path("maps/sd.prj")));
  report("fill grid.csv --shape 4x5x5 --format npy --prior membrane" + given);
  EXPECT_EQ(output("maps/mean.npy").grid.lattice.extents(), (std::vector<Index>{4, 5, 5}));
}

TEST_F(FillCommand, InterpolatesStationsWithErrorsAndACovariate) {
  write("rain.csv", "east,north,rain,se\n0.5,0.5,1,0.5\n2.5,1.5,7,0.1\n1.5,1.5,4,0.2\n9,9,1,1\n");
  write("height.csv", "3,5,8\n2,1,4\n");
  const nlohmann::json found = report(
      "fill rain.csv --x east --y north --value rain --error-sd se --extent 0,0,3,2 --cell-size 1 "
      "--covariate height.csv --prior plate --sd 1 --noise-sd 0 --out maps");
  EXPECT_EQ(found["notes"][0], "1 station was left out: outside the grid");
  const Raster raster{
      {Lattice{2, 3}}, Vector{{NAN, 4, 7, 1, NAN, NAN}}, Vector{{0, 0.2, 0.1, 0.5, 0, 0}}};
  const FillResult expected =
      fill(raster, {.model = {.prior = Prior::plate, .sd = 1, .noise_sd = 0},
                    .covariates = {Vector{{3, 5, 8, 2, 1, 4}}}});
  EXPECT_LT(relative_error(output("maps/mean.asc").values, expected.mean), 1e-10);
}

TEST_F(FillCommand, LooksAtTheDataAndNamesTheOptionThatSettlesIt) {
  const std::string given = " --sd 2 --range 5 --noise-sd 0.3 --out maps";
  std::string table;
  for (int row = 0; row < 20; ++row)
    table += std::to_string(row * 7 % 10) + ' ' + std::to_string(row * 3 % 11) + ' ' +
             std::to_string(50 + row % 4) + '\n';
  write("bare.xyz", table);
  expect_failure("fill bare.xyz" + given, 1, "table of stations.*--value 3.*--shape 20x3");
  EXPECT_EQ(report("fill bare.xyz --shape 20x3" + given)["observations"], 60);

  write("far.xyz", table + "90000 5 51\n");
  const nlohmann::json far = report("fill far.xyz --value 3 --cell-size 0.5" + given);
  EXPECT_EQ(far["shape"], (std::vector{21, 19}));
  EXPECT_THAT(far["notes"].dump(), testing::HasSubstr("coordinates of row 21 (line 21)"));
  EXPECT_THAT(
      read("maps/cross_validation.csv"),
      testing::StartsWith("row,x,y,value,mean,predictive_sd,residual,score,outlier\n1,0,0,50,"));

  Vector heights = Vector::LinSpaced(100, 10, 20).array().sin();
  heights[5] = 65535;
  write_raster(path("height.csv"), raster().grid, heights, RasterFormat::csv);
  const std::string with_void = "fill grid.csv --covariate height.csv" + given;
  expect_failure(with_void, 1, "height.csv: the value 65535 .*--nodata");
  EXPECT_THAT(report(with_void + " --nodata 123")["notes"].dump(), testing::HasSubstr("65535"));
  report(with_void + " --nodata 65535");
  EXPECT_TRUE(std::isnan(output("maps/mean.csv").values[5]));
}

TEST_F(FillCommand, MapsEachGroupAndPredictsAtPoints) {
  std::string table = "x,y,day,t\n0,0,3 May,1\n1,1,,1\n";
  for (int row = 0; row < 24; ++row)
    table += text(row * 7 % 10, ',', row * 3 % 11, row % 2 == 0 ? ",1 May," : ",2 May,",
                  row % 2 * 100 + row % 3, '\n');
  write("days.csv", table);
  write("towns.csv", "town,x,y\nA,4,4\n");
  const Outcome outcome =
      run("fill days.csv --value t --by day --cell-size 4 --at towns.csv --out maps --json");
  EXPECT_EQ(outcome.status, 3) << outcome.error;
  const nlohmann::json json = nlohmann::json::parse(outcome.out);
  EXPECT_THAT(json["notes"].dump(), testing::HasSubstr("empty in 1 of the rows"));
  EXPECT_EQ(json["groups"][1]["folder"], "maps/2_May");
  EXPECT_THAT(json["groups"][2]["notes"].dump(), testing::HasSubstr("too few observations"));
  EXPECT_THAT(read("maps/2_May/points.csv"),
              testing::StartsWith("town,x,y,mean,sd,predictive_sd\nA,4,4,10"));
  EXPECT_LT(output("maps/1_May/mean.asc").values.maxCoeff(), 3);
}

TEST_F(FillCommand, NamesTheCauseAndWritesNothing) {
  write("empty.csv", ",,\n,,\n");
  write("few.csv", "1,,\n,,2\n");
  write("marked.csv", "1,-9999,3\n4,5,2\n");
  expect_failure("fill empty.csv --out maps", 1, "empty.csv: there is no observation");
  expect_failure("fill few.csv --out maps", 1, "too few observations");
  expect_failure("fill marked.csv --out maps", 1, "-9999.*--nodata");
  expect_failure("fill grid.csv --covariate few.csv --out maps", 1, "few.csv: its shape is 2x3");
  expect_failure("fill grid.csv --out few.csv", 1, "cannot write");
  expect_failure("fill grid.csv", 2, "--out or --holdout");
  expect_failure("fill grid.csv --anisotropy 2,x --out maps", 2, "numbers with commas");
  EXPECT_FALSE(std::filesystem::exists(path("maps")));
  std::filesystem::copy(path("grid.csv"), path("sd.csv"));
  expect_failure("fill sd.csv --out .", 1, "would overwrite an input");
  EXPECT_EQ(run("fill grid.csv --max-iterations 1 --out maps").status, 3);
  EXPECT_TRUE(std::filesystem::exists(path("maps/mean.csv")));
}

using SolveOnGraph = Program;

TEST_F(SolveOnGraph, GivesScalingCombinationsAndSamples) {
  write("pair.graph", "3\n1 1 2\n2 1 1\n3 0\n");
  write("y.csv", "2\nNA\nNA\n");
  write("a.mtx", "%%MatrixMarket matrix array real general\n1 3\n1\n-1\n0\n");
  const Outcome outcome =
      run("solve --graph pair.graph --scaled --observations y.csv --noise-sd 1 --json "
          "--check-exact --out x.csv "
          "--combinations a.mtx --combinations-out a.csv --samples 4 --samples-out s.csv");
  const auto json = nlohmann::json::parse(outcome.out);
  EXPECT_NEAR(json["components"][0]["scaling_factor"].get<double>(), 0.25, 1e-14);
  EXPECT_EQ(json["check"]["violations"], 0);
  const auto table = [&](const char* name) { return read_raster(path(name)).raster.values; };
  EXPECT_LT(relative_error(table("x.csv"), Vector{{1, 0.5, 0.5, -1, 0.5, 0.5, 0, 1, 1}}), 1e-14);
  EXPECT_LT(relative_error(table("a.csv"), Vector{{2, 2, 2}}), 1e-14);
  EXPECT_LT(relative_error(table("s.csv").head(4), -table("s.csv").segment(4, 4)), 1e-14);

  write("e.mtx", "%%MatrixMarket matrix array real general\n1 1\n6\n");
  EXPECT_EQ(run("solve --graph pair.graph --subject-to a.mtx --equal-to e.mtx --out x.csv").status,
            0);
  EXPECT_LT(relative_error(table("x.csv"), Vector{{3, 0, 0, -3, 0, 0, 0, 1, 1}}), 1e-14);
  EXPECT_THAT(run("solve --graph pair.graph --method tiled").out,
              testing::HasSubstr("variances     0.25 to 1,"));
}

}  // namespace
}  // namespace dualfield::test
