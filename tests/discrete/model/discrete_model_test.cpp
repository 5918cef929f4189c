#include <cmath>

#include "discrete/tables/table_kernels.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/expect_error.hpp"

namespace dualfield::test {
namespace {

TEST(DiscreteModel, ReadsTablesInTheOrderOfTheirScopes) {
  DiscreteModel model({2, 3, 2});
  model.add_factor({1, 0}, {0, 1, 2, 3, 4, 5});
  model.add_factor({2, 2}, {10, 99, 99, 20});
  model.add_factor({}, {100});
  EXPECT_EQ(model.log_value({1, 1, 0}), 113);
  EXPECT_EQ(model.log_value({0, 2, 1}), 124);
  model.observe(2, 0);
  EXPECT_EQ(model.log_value({0, 2, 1}), -HUGE_VAL);
}

TEST(DiscreteModel, BuildsFeaturesAndPottsGrids) {
  DiscreteModel model({2, 2, 2});
  model.add_ising({0, 1, 2}, 1);
  model.add_boltzmann({0, 2}, 10);
  EXPECT_EQ(model.log_value({1, 0, 1}), 9);
  EXPECT_EQ(model.log_value({1, 0, 0}), 1);
  const auto grid =
      DiscreteModel::potts_grid({2, 2}, Eigen::RowVector3d(0, 1, 2).replicate(4, 1), 10);
  EXPECT_EQ(grid.log_value({2, 2, 2, 1}), 27);
}

TEST(DiscreteModel, NamesWhatIsWrong) {
  DiscreteModel model({2, 3});
  expect_error<InvalidInput>("variable 1 has 0 labels", [] { DiscreteModel({2, 0}); });
  expect_error<InvalidInput>("no variable 2", [&] { model.add_factor({2}, {0, 0}); });
  expect_error<InvalidInput>("has 2 entries.*needs 3", [&] { model.add_factor({1}, {0, 0}); });
  expect_error<InvalidInput>("nan", [&] { model.add_factor({0}, {0, NAN}); });
  expect_error<InvalidInput>("equal label counts", [&] { model.add_potts(0, 1, 1); });
  expect_error<InvalidInput>("needs 2", [&] { model.add_ising({1}, 1); });
  expect_error<InvalidInput>("no label 3", [&] { model.observe(1, 3); });
  EXPECT_EQ(model.log_value({1, 2}), 0);
}

TEST(TableKernels, MatchScalarLogSumExp) {
  Random random(1);
  for (const discrete::TableKernels& kernels : discrete::table_kernels()) {
    for (int trial = 0; trial < 60; ++trial) {
      const int count = 1 + trial % 5;
      const double temperature = trial % 4 == 0 ? 0 : std::exp(random.uniform(-4, 3));
      Eigen::Array<double, 8, Eigen::Dynamic> rows(8, count);
      for (double& value : rows.reshaped())
        value = random.between(0, 2) == 0 ? -HUGE_VAL : random.uniform(-5, 5);
      std::array<double, 8> out{};
      kernels.reduce_rows(rows.data(), count, 8, temperature, out.data());
      for (int j = 0; j < 8; ++j) {
        const double high = rows.row(j).maxCoeff();
        double sum = 0;
        for (const double value : rows.row(j)) sum += std::exp((value - high) / temperature);
        const double expected =
            temperature == 0 || high == -HUGE_VAL ? high : high + temperature * std::log(sum);
        EXPECT_THAT(out[j], testing::DoubleNear(expected, 1e-12));
      }
    }
  }
}

}  // namespace
}  // namespace dualfield::test
