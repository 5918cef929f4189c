#include "dualfield/io/spatial_files.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"

namespace dualfield::test {
namespace {

class StationTable : public InFolder {
 protected:
  Stations parse(const std::string& contents, const StationColumns& columns = {"rain"}) {
    return read_stations(write("table", contents), columns);
  }
  void expect_sample(const std::string& contents, const StationColumns& columns = {"rain"}) {
    const Stations stations = parse(contents, columns);
    ASSERT_EQ(stations.values.size(), 2) << contents;
    EXPECT_EQ(stations.x, Vector({{1.5, 4}})) << contents;
    EXPECT_EQ(stations.y, Vector({{2, 5}})) << contents;
    EXPECT_TRUE(stations.values[0] == 3 && std::isnan(stations.values[1])) << contents;
  }
  void refuses(const std::string& contents, const std::string& pattern,
               const StationColumns& columns = {"rain"}) {
    expect_error<FileError>(pattern, [&] { parse(contents, columns); });
  }
};

TEST_F(StationTable, FindsColumnsByTheirNames) {
  for (const char* const contents :
       {"name,x,y,rain\n\"A, \"\"old\"\"\nmill\",1.5,2,3\nB,4,5,\n,,,\n",
        "Rain in 1948\nRAIN;Lat;Lon\n3;2;1,5\nNA;5;4\n", "# x y rain\n1.5 2 3\n4 5 nan\n",
        "\"x\" \"y\" \"rain\"\n\"1\" 1.5 2 3\n\"2\" 4 5 NA\n",
        "# id, lat, lon, rain\n0 2 1.5 3\n1 5 4 nan\n", "# x y rain\n1.5,2,3\n4,5,nan\n",
        "Gauges of the valley\n3\nx\ny (m)\nrain\n1.5 2 3\n4 5 NaN\n",
        "x,y,rain\nm,m,(mm/d)\n1.5,2,3\n4,5,\n"}) {
    expect_sample(contents);
  }
  expect_sample("x,y,2,1\n1.5,2,3,0\n4,5,,0\n", {"2"});
  expect_sample("x,y,rain\n1.5,2,3\n4,5,-999.9000244\n", {.value = "rain", .nodata = -999.9});
  EXPECT_EQ(parse("x,y,rain\n").values.size(), 0);
}

TEST_F(StationTable, FindsColumnsByTheirNumbers) {
  expect_sample("1.5 2 3\n4 5 nan\n", {"3"});
  expect_sample("A title\nUTM_E,UTM_N,zinc\n1.5,2,3\n4,5,\n", {"3"});
  expect_sample("3,1.5,2\nNA,4,5\n", {"1"});
  expect_sample("lat,lon,rain\n2,1.5,3\n5,4,\n", {"3"});
  expect_sample("A,2,1.5,3\nB,5,4,\n", {"4", "3", "2"});
  refuses("7 1.5 2 3\n", "line 1: no column is named 'x'.*a number from 1 to 4", {"4"});
  refuses("1.5 2 7\n", "column 2 cannot serve twice", {"2", "1", "2"});
  refuses("1.5 2 3\n", "no header.*--value 3");
}

TEST_F(StationTable, RefusesWhatIsFaultyOrAmbiguous) {
  refuses("x,y,snow\n1,2,3\n", "line 1: no column is named 'rain'; the header has 'x' 'y' 'snow'");
  refuses("x,y,rain,se\n1,2,3,\n", "line 2: .*its 'se' is missing",
          {.value = "rain", .error_sd = "se"});
  refuses("x,y,rain\n1,2,3,5\n", "line 2: the row has 4 cells");
  refuses("x,y,rain\n1,2,3\nm,m,mm\n", "line 3: its 'x' 'm' is not a number");
  refuses("well,x,y,rain\n#7,1,2,3\nB,2,3,4\n", "line 2: .*a comment or a station");
  refuses("well,x,y,rain\nA,1,2,3\nTotal,1,2,3\n", "line 3: a row of totals");
  refuses("x,y,rain,rain\n1,2,3,4\n", "several columns");
}

TEST_F(StationTable, NotesARowWithoutAPlace) {
  const Stations stations = parse("x,y,rain\n\n1,2,3\n1,,4\n");
  EXPECT_TRUE(std::isnan(stations.values[1]));
  EXPECT_THAT(stations.lines, testing::ElementsAre(3, 4));
  EXPECT_THAT(stations.notes, testing::ElementsAre("line 4 was left out: a coordinate is missing"));
}

TEST_F(StationTable, ADetectionLimitNeedsARule) {
  const std::string table = "x,y,rain\n1,2,<0.5\n2,2,< 3\n3,2,7\n";
  refuses(table, "line 2: its 'rain' '<0.5' is under a detection limit.*--below-limit");
  const auto under = [&](BelowLimit rule) {
    return parse(table, {.value = "rain", .below_limit = rule});
  };
  EXPECT_EQ(under(BelowLimit::half).values, Vector({{0.25, 1.5, 7}}));
  EXPECT_EQ(under(BelowLimit::limit).values, Vector({{0.5, 3, 7}}));
  EXPECT_EQ(under(BelowLimit::zero).values, Vector({{0, 0, 7}}));
  EXPECT_EQ(under(BelowLimit::omit).values.array().isNaN().count(), 2);
  EXPECT_THAT(under(BelowLimit::omit).notes,
              testing::ElementsAre("2 values under a detection limit were left out"));
}

TEST_F(StationTable, KnowsLongitudesAndLatitudesByTheirNamesAndRanges) {
  EXPECT_TRUE(parse("lon,lat,rain\n350,-80,1\n").geographic);
  EXPECT_TRUE(parse("site_longitude,site_latitude,rain\n5,6,1\n", {"rain", "1", "2"}).geographic);
  EXPECT_TRUE(parse("LONDD,LATDD,rain\n5,6,1\n", {"rain", "1", "2"}).geographic);
  for (const std::string names : {"x,y", "along,lateral", "longitudinal,relative_height"})
    EXPECT_FALSE(parse(names + ",rain\n5,6,1\n", {"rain", "1", "2"}).geographic) << names;
  EXPECT_THAT(parse("lon,lat,rain\n50,120,1\n").notes,
              testing::ElementsAre(testing::HasSubstr("swapped")));
}

TEST_F(StationTable, PointsKeepTheirOtherColumns) {
  const PointTable table =
      read_points(write("points", "name;lat;lon;h\n\"A, \"\"old\"\"\";2;1,5;7\nB;;4;\n"),
                  {.x = "east", .covariates = {"h", "other"}});
  EXPECT_EQ(table.header, "name,lat,lon,h");
  EXPECT_THAT(table.rows, testing::ElementsAre("\"A, \"\"old\"\"\",2,\"1,5\",7", "B,,4,"));
  EXPECT_EQ(table.points.x, Vector({{1.5, 4}}));
  EXPECT_TRUE(table.points.covariates[0][0] == 7 &&
              table.points.covariates[1].array().isNaN().all());
  EXPECT_EQ(read_points(write("points", "1 2\n3 4\n")).points.y, Vector({{2, 4}}));
  expect_error<FileError>("no column is named 'x'",
                          [&] { read_points(write("points", "north,east\n1,2\n")); });
}

TEST_F(StationTable, NotesDatesThatArePooled) {
  const auto notes = [&](const std::string& column, int places, int dates) {
    std::string table = "x,y,rain," + column;
    for (int row = 0; row < 60; ++row)
      table +=
          '\n' + std::to_string(row % places) + ",0,1," + std::to_string(2000 + row * dates / 60);
    return parse(table).notes;
  };
  const auto names_dates = testing::ElementsAre(testing::HasSubstr("3 dates, which are pooled"));
  EXPECT_THAT(notes("sample_date", 20, 3), names_dates);
  EXPECT_THAT(notes("Year", 60, 3), names_dates);
  EXPECT_THAT(notes("opening_year", 60, 3), testing::IsEmpty());
  EXPECT_THAT(notes("time", 60, 60), testing::IsEmpty());
  EXPECT_THAT(notes("year", 20, 1), testing::IsEmpty());
}

}  // namespace
}  // namespace dualfield::test
