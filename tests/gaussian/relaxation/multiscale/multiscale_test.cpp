#include "dualfield/gaussian/estimate.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

int cycles_to_an_error_of_a_millionth(const GaussianModel& prior,
                                      const RelaxationOptions& options) {
  const GaussianModel model = driven(prior);
  const Vector exact = ExactSolver(model).mean();
  RelaxationSolver solver(model, options);
  int cycles = 0;
  for (; cycles < 200 && relative_error(solver.mean(), exact) > 1e-6; ++cycles) solver.sweep();
  return cycles;
}

TEST(Multiscale, SolvesThePapersChainInAHundredCycles) {
  const GaussianModel chain = GaussianModel::thin_membrane({1024}, 1e-5);
  EXPECT_LE(cycles_to_an_error_of_a_millionth(chain, {.multiscale = MultiscaleOptions{}}), 100);
  EXPECT_LE(cycles_to_an_error_of_a_millionth(
                chain, {.multiscale = MultiscaleOptions{.accelerate = false}}),
            150);
  EXPECT_EQ(cycles_to_an_error_of_a_millionth(
                chain, {.multiscale = MultiscaleOptions{.levels = 1, .accelerate = false}}),
            200);
}

TEST(Multiscale, ReachesTheDefaultToleranceWhenCorrelationsAreLong) {
  const GaussianModel grid = GaussianModel::thin_membrane(sized(Lattice{23, 29}, {9, 11}), 1e-6);
  for (const GaussianModel& prior :
       {GaussianModel::thin_membrane({sized(333, 70)}, 1e-6), grid,
        GaussianModel::thin_membrane(sized(Lattice{7, 9, 5}, {4, 5, 3}), 1e-6),
        GaussianModel::from_information(grid.information())}) {
    const GaussianModel model = driven(prior);
    const GaussianResult result = estimate(
        model, {.method = GaussianMethod::multiscale, .relaxation = {.max_iterations = 300}});
    EXPECT_EQ(result.method, GaussianMethod::multiscale);
    EXPECT_TRUE(result.converged);
    const DenseOracle dense(model);
    EXPECT_LT(relative_error(result.mean, dense.mean), 1e-7);
    dense.expect_bounds(result.variance_lower, result.variance_upper);
  }
}

// Hat functions that overlap, and leave the last nodes with no summary.
SparseMatrix hats(Index rows, Index columns) {
  MatrixXd map = MatrixXd::Zero(rows, columns);
  for (Index row = 0; row < rows; ++row) map.block(row, 2 * row, 1, 3) << 0.25, 0.5, 0.25;
  return map.sparseView();
}

TEST(Multiscale, TakesTheCallersSummaries) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({90}, 1e-3));
  const DenseOracle dense(model);
  const auto solve = [&](const MultiscaleOptions& options) {
    return RelaxationSolver(model, {.multiscale = options, .max_iterations = 20'000}).solve();
  };
  const GaussianResult result =
      solve({.summaries = {hats(43, 90), hats(21, 43)}, .accelerate = false});
  EXPECT_TRUE(result.converged);
  EXPECT_LT(relative_error(result.mean, dense.mean), 1e-7);
  dense.expect_bounds(result.variance_lower, result.variance_upper);
  if (!at_full_size()) return;
  EXPECT_LT(5 * result.iterations, solve({.levels = 1, .accelerate = false}).iterations);
}

TEST(Multiscale, NamesTheFaultOfASummaryMatrix) {
  const auto refuses = [](const char* pattern, const MatrixXd& map) {
    expect_error<InvalidInput>(pattern, [&] {
      const RelaxationSolver solver(
          GaussianModel::thin_membrane({4}, 1),
          {.multiscale = MultiscaleOptions{.summaries = {map.sparseView()}}});
    });
  };
  refuses("1 by 3; it needs 4 columns", MatrixXd::Ones(1, 3));
  refuses("row 1 of .* is zero", MatrixXd{{1, 1, 0, 0}, {0, 0, 0, 0}});
  refuses("not linearly independent", MatrixXd{{1, 1, 0, 0}, {2, 2, 0, 0}});
  refuses("not finite", MatrixXd{{1, std::numeric_limits<double>::infinity(), 0, 0}});
}

}  // namespace
}  // namespace dualfield::test
