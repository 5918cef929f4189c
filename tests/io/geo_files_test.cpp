// GDAL's and NetCDF's own programs make the files, and judge ours.

#include <nlohmann/json.hpp>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/kriging_oracle.hpp"
#include "helpers/program.hpp"

namespace dualfield::test {
namespace {

class GeoFiles : public Program {
 protected:
  GeoFiles() {
    write("a.asc",
          "ncols 3\nnrows 2\nxllcorner 500000.1\nyllcorner 4100000.3\ncellsize 2.7\nNODATA_value "
          "-1\n-1 2 3\n4 5 60\n");
  }

  std::string shell(const std::string& command) {
    EXPECT_EQ(std::system(("cd '" + path("").string() + "' && (" + command + ") >printed").c_str()),
              0)
        << command;
    return read("printed");
  }
  nlohmann::json georeference_of(const std::string& name) {
    const auto info = nlohmann::json::parse(shell("gdalinfo -json " + name));
    return {info["geoTransform"], info.value("coordinateSystem", nlohmann::json()), info["size"]};
  }
  std::filesystem::path netcdf(const std::string& body, const std::string& kind = "nc3") {
    write("a.cdl", "netcdf a {" + body + "}");
    shell("ncgen -k " + kind + " -o a.nc a.cdl");
    return path("a.nc");
  }
  static void expect_values(const Raster& raster, const Vector& expected) {
    ASSERT_EQ(raster.values.size(), expected.size());
    EXPECT_TRUE((raster.values.array().isNaN() == expected.array().isNaN()).all())
        << raster.values.transpose();
    EXPECT_LT(expected.array().isNaN().select(0, raster.values - expected).norm(), 1e-5)
        << raster.values.transpose();
  }
  void refuses(const std::string& name, const std::string& pattern,
               const RasterReadOptions& options = {}) {
    expect_error<FileError>(pattern, [&] { read_raster(path(name), options); });
  }
};

constexpr const char* packed_globe = R"(dimensions: time = UNLIMITED; lat = 2; lon = 3;
  variables: float lat(lat); lat:units = "degrees_north"; float lon(lon); lon:units = "degrees_east";
    short t(time, lat, lon); t:scale_factor = 0.5; t:add_offset = 270.; t:_FillValue = -1s; t:missing_value = -2s; t:units = "K"; byte u(time, lat, lon);
  data: lat = 10, 12; lon = 100, 101, 102; t = 0, 0, 0, 0, 0, 0, 2, 4, -1, -2, 6, 8; u = 1, 2, 3, 4, 5, -6, 0, 0, 0, 0, 0, 0;)";

TEST_F(GeoFiles, AGeoTiffKeepsItsValuesAndItsPlaceExactly) {
  for (const char* const form :
       {"-a_srs EPSG:32633 -ot Int16",
        "-a_srs EPSG:4326 -a_ullr 5.1 49.3 5.7 50.1 -mo AREA_OR_POINT=Point -co BIGTIFF=YES"}) {
    shell(std::string("gdal_translate -q -a_scale 0.5 -a_offset 10 a.asc a.tif ") + form);
    const RasterFile file = read_raster(path("a.tif"));
    EXPECT_EQ(file.raster.grid.geographic, file.encoding.values_at_points);
    expect_values(file.raster, file.raster.grid.geographic ? Vector{{12, 12.5, 40, NAN, 11, 11.5}}
                                                           : Vector{{NAN, 11, 11.5, 12, 12.5, 40}});
    write_raster(path("b.tif"), file.raster.grid, file.raster.values, file.encoding);
    EXPECT_EQ(georeference_of("b.tif"), georeference_of("a.tif"));
    expect_values(read_raster(path("b.tif")).raster, file.raster.values);
  }
}

TEST_F(GeoFiles, ReadsNetcdfByVariableAndBand) {
  for (const char* const kind : {"nc3", "nc4"}) {
    const RasterFile file = read_raster(netcdf(packed_globe, kind), {.variable = "t", .band = 2});
    expect_values(file.raster, Vector{{NAN, 273, 274, 271, 272, NAN}});
    const RasterGrid& grid = file.raster.grid;
    EXPECT_EQ(
        std::tuple(grid.west, grid.south, grid.cell_height, grid.geographic, file.encoding.unit),
        std::tuple(99.5, 9, 2, true, "K"));
    expect_values(read_raster(path("a.nc"), {.variable = "u", .band = 1}).raster,
                  Vector{{4, 5, -6, 1, 2, 3}});
    refuses("a.nc", "a.nc: choose one of its variables .--variable.: t, u");
    refuses("a.nc", "it has 2 bands.*--band", {.variable = "t"});
    write("cut.nc", read("a.nc").substr(0, read("a.nc").size() - 4));
    refuses("cut.nc", "cut short", {.variable = "t", .band = 1});
    shell("gzip -c a.nc > a.nc.gz");
    expect_values(read_raster(path("a.nc.gz"), {.variable = "t", .band = 2}).raster,
                  file.raster.values);
  }
}

TEST_F(GeoFiles, NetcdfKeepsAnyPlaceAndInventsNoDegrees) {
  const RasterFile plane = read_raster(path("a.asc"));
  for (const auto& [grid, code] : {std::pair{plane.raster.grid, 32633},
                                   {plane.raster.grid, 0},
                                   {{Lattice{2, 3}, 10, 20, 1, 1}, 0},
                                   {{Lattice{2, 3}, 10, 20, 1, 1, true}, 0}}) {
    write_raster(path("b.nc"), grid, plane.raster.values,
                 {RasterFormat::netcdf, code == 0 ? "" : epsg_projection(code)});
    const RasterFile file = read_raster(path("b.nc"));
    expect_values(file.raster, plane.raster.values);
    EXPECT_NEAR(file.raster.grid.south, grid.south, 1e-8);
    EXPECT_EQ(file.raster.grid.geographic, grid.geographic);
    EXPECT_EQ(file.encoding.projection.find("32633") != std::string::npos, code != 0);
  }
}

TEST_F(GeoFiles, RefusesCellsThatItWouldMisplace) {
  const std::string axes =
      "dimensions: lat = 3; lon = 2; variables: double lat(lat); double lon(lon); ";
  netcdf(axes + "float z(lon, lat); data: lat = 1, 2, 3; lon = 5, 6; z = 1, 2, 3, 4, 5, 6;");
  refuses("a.nc", "last dimensions are lon and lat");
  netcdf(axes + "float z(lat, lon); data: lat = 1, 1.01, 1.04; lon = 5, 6; z = 1, 2, 3, 4, 5, 6;");
  refuses("a.nc", "even");
  write(
      "turned.vrt",
      R"(<VRTDataset rasterXSize="2" rasterYSize="2"><GeoTransform>0,1,0.2,0,0.2,-1</GeoTransform><VRTRasterBand dataType="Byte"/></VRTDataset>)");
  shell(
      "gdal_translate -q turned.vrt turned.tif && gdal_create -q -outsize 40000 40000 -co "
      "SPARSE_OK=TRUE -co TILED=YES huge.tif");
  refuses("turned.tif", "rotated");
  refuses("huge.tif", "the limit is");
  refuses("turned.vrt", "points at others");
  expect_error<FileError>("only local files",
                          [&] { read_raster("/vsigzip/" + path("a.asc").string()); });
  expect_error<FileError>("only local files",
                          [&] { read_raster("file://" + path("a.asc").string()); });
}

TEST_F(GeoFiles, RefusesANetcdfFileThatPointsAtAnother) {
  for (const char* const name : {"external_link.nc", "external_values.nc"})
    expect_error<FileError>("points at other files", [&] {
      read_raster(std::filesystem::path(DUALFIELD_SEEDS) / "../../io/files" / name);
    });
}

TEST_F(GeoFiles, ResamplingKeepsAPlaneAndAveragesDetail) {
  const RasterGrid fine{Lattice{60, 60}, 0, 0, 1, 1};
  const Points centres = centres_of(fine);
  const Eigen::ArrayXd stripes =
      centres.x.unaryExpr([](double x) { return std::fmod(x, 3) - 1.5; });
  const RasterFile source{{fine, 2 * centres.x.array() - centres.y.array() + stripes}, {}};
  const RasterGrid coarse{Lattice{5, 6}, 9, 12, 6, 6};
  EXPECT_LT(
      relative_error(resample(source, coarse), 2 * centres_of(coarse).x - centres_of(coarse).y),
      1e-12);
  expect_values({{}, sample_raster(source, Vector{{1, 61}}, Vector{{2, 2}})}, Vector{{-0.5, NAN}});
}

TEST_F(GeoFiles, ReprojectsAsTheDefinitionOfUtmSays) {
  Vector x{{15, 15, 15}};
  Vector y{{0, 90, 99}};
  reproject(x, y, epsg_projection(4326), epsg_projection(32633));
  EXPECT_NEAR(x[0], 500'000, 1e-6);
  EXPECT_NEAR(y[1], 0.9996 * 10'001'965.729, 0.01);  // A quarter of the meridian.
  EXPECT_TRUE(std::isnan(x[2]));
  expect_error<FileError>("EPSG:1", [] { epsg_projection(1); });
}

TEST_F(GeoFiles, SlowTheProgramJoinsFilesOfDifferentSystems) {
  const RasterGrid grid{Lattice{30, 30}, 480'000, 5'000'000, 1000, 1000};
  const Points cells = centres_of(grid);
  const auto height = [](const Points& at) {
    return Vector((at.x / 5000).array().sin() + (at.y / 7000).array().cos());
  };
  write_raster(path("dem.tif"), grid, height(cells),
               {RasterFormat::geotiff, epsg_projection(32633)});
  std::string table = "lon,lat,t\n";
  for (Index cell = 31; cell < 870; cell += 23) {
    Points place{cells.x.segment(cell, 1), cells.y.segment(cell, 1)};
    const double value = 4 * height(place)[0];
    reproject(place.x, place.y, epsg_projection(32633), epsg_projection(4326));
    table += std::to_string(place.x[0]) + ',' + std::to_string(place.y[0]) + ',' +
             std::to_string(value) + '\n';
  }
  write("t.csv", table);
  EXPECT_THAT(run("fill t.csv --value t --covariate dem.tif --out a").out,
              testing::HasSubstr("WGS 84"));
  EXPECT_EQ(georeference_of("a/sd.tif"), georeference_of("dem.tif"));
  EXPECT_LT(relative_error(read_raster(path("a/mean.tif")).raster.values, 4 * height(cells)), 1e-3);
  const Outcome outcome = run(
      "fill t.csv --value t --covariate dem.tif --crs EPSG:4326 --cell-size 0.02 --json --out b");
  EXPECT_NEAR(nlohmann::json::parse(outcome.out)["fitted"]["covariate_1"]["value"].get<double>(), 4,
              1e-3)
      << outcome.error;
  EXPECT_THAT(read("b/mean.prj"), testing::StartsWith("GEOGCS["));
  expect_failure("fill dem.tif --crs EPSG:4326 --out c", 1, "a coordinate system of its own");
}

TEST_F(GeoFiles, AnOldPrjFileIsCopiedButFitsNoGeoTiff) {
  write("a.prj", "Projection UTM\nZone 33\n");
  write("b.prj", "Projection    UTM\r\nZone    33\r\n");
  write_raster(path("b.asc"), read_raster(path("a.asc")).raster.grid, Vector::LinSpaced(6, 1, 6),
               RasterFormat::esri_ascii);
  const std::string command =
      "fill a.asc --covariate b.asc --sd 1 --range 9 --noise-sd 1 --out maps";
  expect_failure(command + " --format tif", 1, "the format of the maps: .*well-known text");
  EXPECT_EQ(run(command).status, 0);
  EXPECT_EQ(read("maps/mean.prj"), read("a.prj"));
}

TEST_F(GeoFiles, TheSolversLoadNeitherGdalNorCairo) {
  const Outcome outcome = run("solve --prior membrane --shape 5x5 --nugget 1", "LD_DEBUG=files");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.error,
              testing::AllOf(testing::HasSubstr("libcholmod"),
                             testing::Not(testing::ContainsRegex("libgdal|libcairo"))));
}

}  // namespace
}  // namespace dualfield::test
