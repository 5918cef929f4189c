#include "dualfield/spatial/screening.hpp"

#include <gmock/gmock.h>

#include "helpers/random_models.hpp"
#include "helpers/simulated_fields.hpp"

namespace dualfield::test {
namespace {

TEST(Screening, FindsTheMarksOfManyPrograms) {
  const Vector clean = 300 + 40 * Random(1).normals(80).array();
  for (const double mark : {-999.0, -999.9, -999.25, double{-9999.9F}, 9999.0, -8888.0, 99999.0,
                            -32768.0, 65535.0, -2147483648.0, 1e20, 9.96921e36, -3.4e38}) {
    Vector values = clean;
    values[7] = mark;
    EXPECT_EQ(stray_gap_mark(values), mark);
    values.head(2) << NAN, -9999;
    EXPECT_TRUE(stray_gap_mark(values));
  }
  Vector heights = clean.array() + 2000;
  heights.head(3).setZero();
  EXPECT_EQ(stray_gap_mark(heights), 0);
  heights.head(3).setConstant(-12345);
  EXPECT_EQ(stray_gap_mark(heights), -12345);
}

TEST(Screening, OrdinaryValuesAreNoMarks) {
  for (int seed = 0; seed < 50; ++seed) {
    const Eigen::ArrayXd normals = Random(seed).normals(20 + 10 * seed);
    for (const Vector& values :
         {Vector((50 * normals.exp()).round()), Vector((999 + 30 * normals).round().min(999)),
          Vector(normals.max(0)), Vector(1e20 * normals.exp()),
          Vector(255 * (normals > 0).cast<double>())}) {
      EXPECT_EQ(stray_gap_mark(values), std::nullopt) << seed;
    }
  }
  EXPECT_EQ(stray_gap_mark(Vector()), std::nullopt);
}

TEST(Screening, TellsTablesFromNarrowGrids) {
  for (int seed = 0; seed < 10; ++seed) {
    const Vector field = simulate_field({.sd = 2, .range = 10, .noise_sd = 0.1}, 24, seed).truth;
    for (const Index width : {3, 4, 8}) {
      Matrix columns = Random(seed).normals(24 * width).reshaped(width, 24);
      columns.row(1).array() += 50;
      columns.bottomRows(1).array() *= 30;
      columns.bottomRows(1).array() += 200;
      EXPECT_TRUE(looks_like_table({{Lattice{24, width}}, columns.reshaped()}));
      columns = field.reshaped(24, 24).topRows(width);
      EXPECT_FALSE(looks_like_table({{Lattice{24, width}}, columns.reshaped()}));
    }
  }
}

TEST(Screening, OnlyAFewStationsAreEverFar) {
  Random random(1);
  Stations stations{random.normals(60), random.normals(60), random.normals(60)};
  EXPECT_THAT(far_stations(stations), testing::IsEmpty());
  stations.x[3] = 40;
  stations.y[17] = -1e6;
  stations.x[20] = stations.values[20] = NAN;
  EXPECT_THAT(far_stations(stations), testing::ElementsAre(3, 17));
  stations.x.tail(5).array() -= 100;
  stations.y.segment(30, 4).array() += 100;
  EXPECT_THAT(far_stations(stations), testing::IsEmpty());
}

}  // namespace
}  // namespace dualfield::test
