#include "dualfield/io/spatial_files.hpp"

#include <png.h>

#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

bool same_with_gaps(const Vector& found, const Vector& expected) {
  return found.size() == expected.size() &&
         (found.array() == expected.array() || (found.array().isNaN() && expected.array().isNaN()))
             .all();
}

const std::string esri_header = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 2.5\n";

class SpatialFiles : public InFolder {
 protected:
  Raster parse(const std::string& contents, const RasterReadOptions& options = {}) {
    return read_raster(write("grid", contents), options).raster;
  }
  void refuses(const std::string& contents, const std::string& pattern) {
    expect_error<FileError>("grid: " + pattern, [&] { parse(contents); });
  }
  void expect_sample(const std::string& contents, const RasterReadOptions& options = {}) {
    const Raster raster = parse(contents, options);
    EXPECT_EQ(raster.grid.lattice.extents(), (std::vector<Index>{2, 3})) << contents;
    EXPECT_TRUE(same_with_gaps(raster.values, Vector{{NAN, 1.5, -2, 30, 0.25, NAN}})) << contents;
  }
  static std::filesystem::path seed(const std::string& name) {
    return std::filesystem::path(DUALFIELD_SEEDS) / name;
  }

  struct Picture {
    png_image image{};
    std::vector<std::array<std::uint8_t, 3>> pixels;
    [[nodiscard]] auto at(unsigned x, unsigned y) const { return pixels[y * image.width + x]; }
  };
  Picture draw(const Lattice& lattice, const Vector& values) {
    write_picture(path("a.png"), {lattice}, values);
    Picture picture;
    picture.image.version = PNG_IMAGE_VERSION;
    EXPECT_NE(png_image_begin_read_from_file(&picture.image, path("a.png").c_str()), 0);
    picture.pixels.resize(std::size_t{picture.image.width} * picture.image.height);
    EXPECT_NE(png_image_finish_read(&picture.image, nullptr, picture.pixels.data(), 0, nullptr), 0);
    return picture;
  }
};

TEST_F(SpatialFiles, ReadsAGridAsEveryToolSavesIt) {
  for (const char* const contents :
       {",1.5,-2\n30,0.25,\n", "\xef\xbb\xbfNA, 1.5, -2\r\n\r\n3D1, 0.25, NaN",
        "\t1.5\t-2\r30\t0.25\t\r", "sep=;\n;1,5;-2\n30;0,25;#N/A\n",
        "#N/A,\"1,5\",\"-2\"\n\"30\",\"0,25\",\"\"\n", "nan  1,5 -2\n 30 0,25 nan\n",
        "Heights, 2020, in m; v2\n# note\na,b,c\n,1.5,-2\n30,0.25,\n",
        "Heights,,\n,,\nwest,mid,east\n,1.5,-2\n30,0.25,\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",NA,1.5,-2\n\"2\",30,0.25,NA\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" NA 1.5 -2\n\"2\" 30 0.25 NA\n",
        ",0,1,2\n0,,1.5,-2\n1,30,0.25,\n"}) {
    expect_sample(contents);
  }
  expect_sample("0,1,2\n-1,1.5,-2\n30,0.25,-1\n", {.nodata = -1, .header = true});
  EXPECT_TRUE(same_with_gaps(parse(",\n1,2\n,\n").values, Vector{{NAN, NAN, 1, 2, NAN, NAN}}));
  EXPECT_TRUE(same_with_gaps(parse("1\t2\n\t\n3\t4\n").values, Vector{{1, 2, NAN, NAN, 3, 4}}));
  EXPECT_TRUE(same_with_gaps(parse("level\n1\nNA\n\"\"\n4\n\n").values, Vector{{1, NAN, NAN, 4}}));
}

TEST_F(SpatialFiles, TellsASpreadsheetsPaddingFromGaps) {
  for (const char* const contents :
       {"NA,1.5,-2,\n30,0.25,NA,\n", "Heights,,\n,,\nNA,1.5,-2\n30,0.25,NA\n,,\n,,\n",
        ";a;b;c;\n1;NA;1,5;-2;\n2;30;0,25;NA;\n", ",a,b,c\nunit,m,,\n1,,1.5,-2\n2,30,0.25,\n"}) {
    expect_sample(contents);
  }
  expect_sample("-1,1.5,-2,\n30,0.25,-1,\n", {.nodata = -1});
  EXPECT_EQ(parse("Heights,\n,\n1,2\n").values, Vector({{1, 2}}));
  EXPECT_TRUE(same_with_gaps(parse("NA,,\n1,2,\n").values, Vector{{NAN, NAN, NAN, 1, 2, NAN}}));
  refuses("Heights,,\n,,\n,1.5,-2\n30,0.25,\n", "line 2: .*ambiguous whether the empty row");
}

TEST_F(SpatialFiles, RefusesAGridThatIsFaultyOrAmbiguous) {
  refuses("1,2\n#DIV/0!,4\n5,6\n", "line 2: the value '#DIV/0!' is not a number");
  refuses("", "line 1: .*no grid");
  refuses("1,2,3\n4,5\n", "line 2: the row has 2 cells, but the one on line 1 has 3");
  refuses("1,2x\n3,4\n", "line 1: the value '2x' is not a number");
  refuses("1,2\n3,inf\n", "line 2: .*not finite");
  refuses("1,2\n3,\"4\n", "line 2: a quote is not closed");
  refuses("1,234;2\n3;4,567\n", "line 1: .*ambiguous whether commas mark decimals or thousands");
  refuses("1.5;2\n3;4,567\n", "line 2: .*point on line 1 and a comma on line 2");
  refuses("1\n2\n\n4\n", "line 4: .*ambiguous whether a blank line is a gap");
  refuses("0,1,2,3,4\n7,2,8,1,3\n", "line 1: .*ambiguous whether the row 0, 1, 2");
  refuses("Lon,Lat,rain\n1,2,3\n", "line 1: .*table of stations");
  refuses("\x89PNG", ".*an image");
  refuses(std::string("II*\0", 4), "GDAL cannot open it");
}

TEST_F(SpatialFiles, ReadsEsriGrids) {
  expect_sample(esri_header + "-9999 1.5 -2\n30 0.25 -9999\n");
  expect_sample(esri_header +
                "NODATA_value -3.4028234663852886e+38\n-3.40282e+38 1.5\n-2 30 0.25 nan");
  const std::string centred =
      "A title\r\nNCOLS\t3\r\nNROWS 2\r\nXLLCENTER 11,25\r\nYLLCENTER 21\r\nDX 2,5\r\nDY "
      "2\r\nNODATA_VALUE 0\r\n0 1,5 -2\r\n30 0,25 0\r\n";
  expect_sample(centred);
  const RasterGrid grid = parse(centred).grid;
  EXPECT_EQ(std::tuple(grid.west, grid.south, grid.cell_width, grid.cell_height),
            std::tuple(10, 20, 2.5, 2));
  refuses(esri_header + "1 2 3\n", "line 6: the file ends after 3 of the 6");
  refuses(esri_header + "1 2 3 4 5 6 7\n", "line 6: .*more than the 6");
  refuses("ncols 3\nnrows 1\n1 2 3\n", "line 3: the header gives no cellsize");
  refuses("ncols 900000\nnrows 900000\n1\n", "line 3: .*the limit is");
}

TEST_F(SpatialFiles, KnowsAMarkInEitherPrecisionAndPassesOverATrailer) {
  for (const char* const body :
       {"NODATA_value -9999.8999999999996362\n-9999.900390625 1.5 -2\n30 0.25 -9999.9\n",
        "NODATA_value -9999.900390625\n-9999.9 1.5 -2\n30 0.25 -9999.9\n",
        "NODATA_value -inf\n-inf 1.5 -2\n30 0.25 -Infinity\n",
        "NODATA_value nan\nnan 1.5 -2\n30 0.25 nan\n",
        "-9999 1.5 -2\n30 0.25 -9999\nPROJECTION\nzone 33\n"}) {
    expect_sample(esri_header + body);
  }
  EXPECT_EQ(parse(esri_header + "NODATA_value 0\n1e-60 0 0 0 0 0\n").values[0], 1e-60);
  refuses(esri_header + "NODATA_value -inf\ninf 2 3 4 5 6\n", "line 7: .*not finite");
  refuses(esri_header + "1 2 3 4 5 6\n" + esri_header, "line 7: .*more than the 6");
}

TEST_F(SpatialFiles, ReadsSurfersGridsFromTheSouth) {
  const std::string header = "DSAA\r\n3 2\r\n10 15\r\n20 24\r\n-2 30\r\n";
  const std::string whole = header + "30 0.25\r\n1.70141e+038\r\n\r\n1.70141E38 1.5 -2\r\n";
  expect_sample(whole);
  const RasterGrid grid = parse(whole).grid;
  EXPECT_EQ(std::tuple(grid.west, grid.south, grid.cell_width, grid.cell_height),
            std::tuple(8.75, 18, 2.5, 4));
  refuses(header + "1 2 3\n", "line 6: the file ends after 3 of the 6");
  refuses(whole + "7\n", "line 10: .*more than the 6");
  refuses("DSAA\n3 2\n15 10\n", "line 3: the range of x must rise");
  refuses("DSAA\n3 2\n", "line 2: the header lacks the range of x");
}

TEST_F(SpatialFiles, CoordinatesInTheMarginsAreNotData) {
  const Vector values = Random(2).normals(30);
  const auto table = [&](const std::string& corner, double last_row) {
    std::string contents = corner + ",5,5.5,6,6.5,7";
    for (Index cell = 0; cell < values.size(); ++cell) {
      const Index row = cell / 5;
      if (cell % 5 == 0)
        contents += '\n' + std::to_string(row == 5 ? last_row : 44 - static_cast<double>(row));
      contents += ',' + std::to_string(values[cell]);
    }
    return contents;
  };
  for (const auto& [corner, header] : {std::pair<const char*, std::optional<bool>>{"", {}},
                                       {"lat", {}},
                                       {"lat", true},
                                       {"0", true},
                                       {"", true}}) {
    const Raster raster = parse(table(corner, 39), {.header = header});
    ASSERT_EQ(raster.grid.lattice.extents(), (std::vector<Index>{6, 5})) << corner;
    EXPECT_TRUE(raster.values.isApprox(values, 1e-5));
  }
  for (const char* const corner : {"", "lat"}) {
    std::string spaced = table(corner, 39);
    std::string trailing;
    for (const char c : spaced + '\n') trailing += c == '\n' ? ",\n" : std::string(1, c);
    for (const std::string& form : {spaced.insert(spaced.find("\n42"), "\n,,,,,"), trailing})
      EXPECT_EQ(parse(form).grid.lattice.extents(), (std::vector<Index>{6, 5})) << form;
  }
  EXPECT_EQ(parse("Title,,,,,\n,,,,,\n" + table("lat", 39)).values.size(), 30);
  refuses(table("0", 39), "line 1: .*ambiguous whether the evenly spaced first row");
  refuses(table("", 30), "line 1: .*look like coordinates, but");
  EXPECT_EQ(parse(table("0", 39), {.header = false}).values.size(), 42);
  // A plane's margins are evenly spaced too.
  EXPECT_EQ(parse(",1,2,3,4\n2,3,4,5,6\n4,5,6,7,8\n6,7,8,9,10\n8,9,10,11,12\n").values.size(), 25);
}

TEST_F(SpatialFiles, ReadsArraysThatNumPyWrote) {
  const Raster volume = read_raster(seed("npy/volume.npy")).raster;
  EXPECT_EQ(volume.grid.lattice.extents(), (std::vector<Index>{2, 3, 2}));
  EXPECT_EQ(volume.values, Vector::LinSpaced(12, -4, 7));
  EXPECT_TRUE(same_with_gaps(read_raster(seed("npy/half.npy")).raster.values,
                             Vector{{1.5, NAN, -2, 0x1p-24}}));
  const auto array = [](const std::string& type, const std::string& shape) {
    const std::string header =
        "{'descr': '" + type + "', 'fortran_order': False, 'shape': " + shape + "}";
    return "\x93NUMPY" + std::string{1, 0, static_cast<char>(header.size()), 0} + header +
           "12345678";
  };
  refuses(array("<c8", "(1,)"), "the array's type is '<c8'");
  refuses(array("<f8", "(1, 1, 1, 1)"), "the array has 4 dimensions");
  refuses(array("<f8", "(30000, 30000)"), "the file ends inside its values");
  refuses(array("<f4", "(1,)"), "the file holds more");
}

TEST_F(SpatialFiles, WhatIsWrittenReadsBackTheSame) {
  Vector values = Random(1).normals(12);
  values.head(3) << NAN, -9999, 1e-300;
  const RasterGrid grid{Lattice{3, 4}, 559705.125, -0.1, 0.3, 0.7};
  for (const RasterFormat format :
       {RasterFormat::csv, RasterFormat::npy, RasterFormat::esri_ascii}) {
    write_raster(path("map"), grid, values, format);
    const RasterFile file = read_raster(path("map"));
    EXPECT_EQ(file.encoding.format, format);
    EXPECT_EQ(file.raster.grid.lattice.extents(), grid.lattice.extents());
    EXPECT_TRUE(same_with_gaps(file.raster.values, values));
  }
  const RasterGrid placed = read_raster(path("map")).raster.grid;
  EXPECT_EQ(std::tuple(placed.west, placed.south, placed.cell_width, placed.cell_height),
            std::tuple(559705.125, -0.1, 0.3, 0.7));
}

TEST_F(SpatialFiles, APictureHasTheFirstRowOnTopAndAColourScale) {
  using Colour = std::array<std::uint8_t, 3>;
  constexpr Colour highest{253, 231, 37};
  constexpr Colour lowest{68, 1, 84};
  const Picture picture = draw({2, 2}, Vector{{9, NAN, 5, 1}});
  EXPECT_EQ(picture.at(100, 100), highest);
  EXPECT_EQ(picture.at(700, 100), (Colour{200, 200, 200}));
  EXPECT_EQ(picture.at(700, 700), lowest);
  EXPECT_EQ(picture.at(825, 48), highest);
  EXPECT_EQ(picture.at(825, 767), lowest);
  // The title, and the names of the axes.
  for (const auto& [x, y] : {std::pair{444U, 14U}, {24U, 400U}, {431U, 800U}}) {
    int inked = 0;
    for (unsigned pixel = 0; pixel < 400; ++pixel)
      inked += picture.at(x + pixel % 20 - 10, y + pixel / 20)[0] < 128 ? 1 : 0;
    EXPECT_GT(inked, 5) << x;
  }
}

TEST_F(SpatialFiles, DrawsEveryShapeAndRange) {
  for (const Lattice& lattice :
       {Lattice{1}, Lattice{5}, Lattice{3000}, Lattice{2, 3000}, Lattice{20, 3, 4}}) {
    for (const double scale : sized<std::vector<double>>({0.0, 1e-310, 1.0, 4e307, NAN}, {4e307})) {
      EXPECT_LT(draw(lattice, scale * Random(1).normals(lattice.node_count())).image.width, 2300);
    }
  }
}

TEST_F(SpatialFiles, AFailedSetOfMapsLeavesTheEarlierOnes) {
  FillResult result;
  result.mean = result.sd = result.predictive_sd = Vector::Ones(1);
  write_fill(path("maps"), result);
  result.mean[0] = 2;
  result.predictive_sd[0] = HUGE_VAL;
  for (const char* const folder : {"maps", "new/deep"})
    expect_error<InvalidInput>("infinite", [&] { write_fill(path(folder), result); });
  EXPECT_EQ(read("maps/mean.csv"), "1\n");
  EXPECT_EQ(std::distance(std::filesystem::recursive_directory_iterator(path("")), {}), 7);
}

}  // namespace
}  // namespace dualfield::test
