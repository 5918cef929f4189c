// Awkward inputs with known answers, from the folder `cases` beside DUALFIELD_DATA, and the public
// data themselves.

#include <nlohmann/json.hpp>

#include "dualfield/dualfield.hpp"
#include "helpers/program.hpp"

namespace dualfield::test {
namespace {

class FillCases : public Program {
 protected:
  void SetUp() override {
    const char* const data = std::getenv("DUALFIELD_DATA");
    if (data == nullptr || !std::filesystem::exists(std::filesystem::path(data) / "../cases/fill"))
      GTEST_SKIP() << "DUALFIELD_DATA has no cases beside it";
    std::filesystem::create_directory_symlink(std::filesystem::absolute(data), path("data"));
    for (const auto& file : std::filesystem::directory_iterator(path("data/../cases/fill")))
      std::filesystem::create_symlink(file, path(file.path().filename()));
  }

  nlohmann::json filled(const std::string& arguments) {
    const Outcome outcome = run("fill " + arguments + " --out maps --json");
    EXPECT_EQ(outcome.status, 0) << arguments << '\n' << outcome.error;
    return nlohmann::json::parse(outcome.out);
  }
  void expect_note(const std::string& arguments, const std::string& pattern) {
    EXPECT_THAT(filled(arguments)["notes"].dump(), testing::ContainsRegex(pattern));
  }

  // Of the map, at the true points that lie on it.
  double map_error(const std::string& arguments, const std::string& truth,
                   const std::string& value) {
    filled(arguments + " --value " + value);
    const Stations points = read_stations(path(truth), {value});
    RasterFile map = read_raster(path("maps/mean.asc"));
    map.raster.grid.geographic = points.geographic;
    const Eigen::ArrayXd errors = sample_raster(map, points.x, points.y) - points.values;
    return std::sqrt(errors.isNaN().select(0, errors).square().sum() /
                     static_cast<double>((!errors.isNaN()).count()));
  }
};

TEST_F(FillCases, SlowEachFileIsReadRightlyOrRefused) {
  for (const auto& [arguments, count] : {std::pair{"headerless.xyz --value 3", 12},
                                         {"utm_names.csv --value 3", 12},
                                         {"float32_nodata.asc", 38},
                                         {"infinite_nodata.asc", 38},
                                         {"pivot_blank_corner.csv", 180},
                                         {"pivot_lat_lon.csv --header", 180},
                                         {"surfer.grd", 41},
                                         {"trailer.asc", 14},
                                         {"savetxt_header.txt --value temp", 30},
                                         {"geoeas.dat --value zinc", 12},
                                         {"detection_limit.csv --value As --below-limit half", 25},
                                         {"data/geo/earth_relief_20m_holes.grd", 790},
                                         {"data/geo/nouragues.nc --variable t2m --band 1", 9}}) {
    EXPECT_EQ(filled(arguments)["observations"], count) << arguments;
  }
  EXPECT_EQ(
      read_raster(path("data/geo/elev.tif")).raster.values.maxCoeff<Eigen::PropagateNumbers>(),
      547);
  EXPECT_TRUE(read_raster(path("data/geo/basin_mask.nc"), {.band = 1}).raster.grid.geographic);
  for (const auto& [arguments, pattern] :
       {std::pair{"headerless.xyz", "--value 3"},
        {"utm_names.csv", "--value 3"},
        {"mark_-999.9.csv --value z", "-999.9 .*--nodata"},
        {"lapse.csv --value temp --covariate lapse_dem_void.asc", "-32768 .*--nodata"},
        {"detection_limit.csv --value As", "--below-limit"}}) {
    expect_failure(std::string("fill --out refused ") + arguments, 1, pattern);
  }
}

TEST_F(FillCases, SlowEachMapIsRight) {
  EXPECT_NEAR(map_error("dateline.csv", "dateline_truth.csv", "temp"),
              map_error("dateline_0_360.csv", "dateline_truth.csv", "temp"), 1e-4);
  EXPECT_LT(map_error("dateline.csv", "dateline_truth.csv", "temp"), 0.88);
  EXPECT_LT(map_error("site_and_far_stations.csv", "utm_truth.csv", "z"), 3.2);
  EXPECT_LT(map_error("utm_clean.csv --extent 500600,5200600,501400,5201400 --cell-size 10",
                      "utm_truth.csv", "z"),
            3.06);
  filled("lagoon.csv --value sal --grid lagoon_mask.asc");
  const Vector salinity =
      sample_raster(read_raster(path("maps/mean.asc")), Vector{{22.5, 20}}, Vector{{32.5, 32.5}});
  EXPECT_NEAR(salinity[0], 32, 0.3);
  EXPECT_TRUE(std::isnan(salinity[1]));
  for (const std::string covariate :
       {"lapse_dem_void.asc --nodata -32768", "elev", "elev=lapse_dem_clean.asc",
        "lapse_dem_clean.asc --cell-size 0.7"})
    EXPECT_NEAR(
        filled("lapse.csv --value temp --covariate " + covariate)["fitted"]["covariate_1"]["value"]
            .get<double>(),
        -0.0066, 1e-4)
        << covariate;
  for (const char* const arguments :
       {"isotropic_lognormal.csv --value z",
        "data/geo/jura_train.csv --x Xloc --y Yloc --value Cu --cell-size 0.1"})
    EXPECT_EQ(filled(arguments)["parameters"]["ratio"], 1) << arguments;
}

TEST_F(FillCases, SlowNotesNameTheFaultsAndSpareCleanData) {
  expect_note("utm_one_station_at_0_0.csv --value z", "coordinates of row 81 ");
  expect_note("outlier.csv --value z", "value of row 8 ");
  expect_note("rain.csv --value rain", "negative.*--transform");
  expect_note("three_dates.csv --value temp", "3 dates.*--by");
  for (const char* const arguments :
       {"utm_clean.csv --value z", "rain.csv --value rain --transform sqrt",
        "three_dates.csv --value temp --by date", "data/geo/sic97_train.csv --value rainfall",
        "data/geo/Table_5_11.txt --value 3"})
    expect_note(arguments, "^..$");
}

}  // namespace
}  // namespace dualfield::test
