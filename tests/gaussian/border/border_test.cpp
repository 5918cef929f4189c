// Fixed effects and constraints in the methods that bound variances.

#include <gtest/gtest.h>

#include <numeric>

#include "dualfield/dualfield.hpp"
#include "gaussian/border/border.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// A field that is observed at every node, through an intercept and covariates.
GaussianModel with_fixed_effects(const GaussianModel& field, int effects, Random& random) {
  const Index nodes = field.node_count();
  Eigen::MatrixXd regressors = random.normals(nodes * effects).reshaped(nodes, effects);
  regressors.col(0).setOnes();
  EffectStack stack;
  stack.add("field", field, Eigen::MatrixXd::Identity(nodes, nodes).sparseView());
  stack.add("fixed", fixed_effects(effects), regressors.sparseView());
  return stack.posterior(random.normals(nodes), random.uniform(3, 10));
}

// By the seed: effects or none, as factors or a bare J, and up to three constraints.
GaussianModel bordered_model(int seed) {
  Random random(seed);
  const Lattice lattice{random.between(14, 22), random.between(14, 22)};
  const bool intrinsic = seed % 6 == 3;
  GaussianModel model = seed % 4 == 2 ? random_mesh(random, 300, 0.05)
                                      : GaussianModel::thin_membrane(lattice, intrinsic ? 0 : 0.02);
  if (seed % 3 != 0) model = with_fixed_effects(model, seed % 3, random);
  if (seed % 5 == 1) model = GaussianModel::from_information(model.information());
  const int count = seed % 3 == 0 || seed % 2 == 0 ? random.between(1, 3) : 0;
  const auto nodes = static_cast<int>(model.node_count());
  Eigen::MatrixXd rows = random_rows(random, count, nodes, seed % 7 == 0 ? 0 : 30);
  if (intrinsic) rows.row(0).setOnes();
  return driven(model).with_constraints(rows.sparseView(), random.normals(count));
}

// Adding A'A to J changes nothing where the constraints hold, and makes J definite.
struct Conditioned {
  explicit Conditioned(const GaussianModel& model) {
    const Eigen::MatrixXd rows = model.constraint_rows();
    const Eigen::MatrixXd free = dense_inverse(dense_information(model) + rows.transpose() * rows);
    Eigen::MatrixXd gain = free * rows.transpose();
    if (rows.rows() > 0) gain *= dense_inverse(rows * gain);
    covariance = free - gain * (rows * free);
    variances = covariance.diagonal();
    mean = free * model.potential();
    mean += gain * (model.constraint_values() - rows * mean);
  }

  void expect_encloses(const GaussianResult& result) const {
    constexpr double own_error = 1e-11;
    EXPECT_TRUE(result.converged) << result.shortfall;
    EXPECT_LE((result.variance_lower - variances).maxCoeff(), own_error);
    EXPECT_GE((result.variance_upper - variances).minCoeff(), -own_error);
    EXPECT_LT(relative_error(result.mean, mean), 1e-5);
  }

  Eigen::MatrixXd covariance;
  Vector variances;
  Vector mean;
};

TEST(Border, TiledBoundsHoldWithEffectsAndConstraints) {
  const int count = sized(42, 7);
  int with_gaps = 0;
  for (int seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = bordered_model(seed);
    const double tolerance = seed % 2 == 0 ? 0.01 : 0.3;
    const GaussianResult result =
        TiledSolver(model, {.variance_tolerance = tolerance, .tile_width = 8}).solve();
    Conditioned(model).expect_encloses(result);
    EXPECT_LE(result.variance_gap, tolerance);
    with_gaps += static_cast<int>(result.variance_gap > 1e-4);
  }
  EXPECT_GT(with_gaps, count / 2);
}

TEST(Border, SampledBoundsHoldForNodesAndCombinations) {
  const int count = sized(12, 2);
  int with_gaps = 0;
  for (int seed = 1; seed <= count; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = bordered_model(seed);
    const double tolerance = seed % 2 == 0 ? sized(0.01, 0.3) : 0.3;
    SampledSolver solver(model, {.variance_tolerance = tolerance, .tile_width = sized(10, 6)});
    Conditioned expected(model);
    if (at_full_size() || seed == 1) expected.expect_encloses(solver.solve());

    // Differences of neighbours, random short rows, a long one, the last node, and nothing.
    Random random(seed);
    const auto nodes = static_cast<int>(model.node_count());
    Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(30, nodes);
    rows.topRows(7) = random_rows(random, 7, nodes, 5);
    for (Index row = 7; row < 27; ++row) rows.row(row).segment(7 * row, 2) << 1, -1;
    rows.row(27) = random.normals(nodes).transpose();
    rows(28, nodes - 1) = 2;
    expected.variances = (rows * expected.covariance * rows.transpose()).diagonal();
    expected.mean = rows * Vector(expected.mean);
    const GaussianResult result = solver.solve_combinations(rows.sparseView());
    expected.expect_encloses(result);
    with_gaps += static_cast<int>(result.variance_gap > 1e-4);
  }
  EXPECT_GT(with_gaps, count / 2);
}

TEST(Border, SampledBoundsHoldIfEveryCombinationIsLong) {
  const GaussianModel model = bordered_model(1);
  const Eigen::MatrixXd row = Random(1).normals(model.node_count()).transpose();
  Conditioned expected(model);
  expected.variances = (row * expected.covariance * row.transpose()).diagonal();
  expected.mean = row * Vector(expected.mean);
  expected.expect_encloses(
      SampledSolver(model, {.variance_tolerance = 0.3, .tile_width = sized(10, 6)})
          .solve_combinations(row.sparseView()));
}

// A soft field turns a small error in W into a constraint that is missed by far.
TEST(Border, TheResidualCountsAMissedConstraint) {
  const Eigen::MatrixXd sum = Eigen::MatrixXd::Constant(1, 400, 0.05);
  const GaussianModel model = GaussianModel::thin_membrane({400}, 1e-9)
                                  .with_potential(Vector::Ones(400))
                                  .with_constraints(sum.sparseView(), Vector::Zero(1));
  std::optional<gaussian::Border> border = gaussian::Border::of(model);
  if (!border) FAIL() << "the constraint was not found";
  const ExactSolver field(border->field());
  const auto solver = [&](double error) {
    return [&field, error](const Vector& potential, double /*tolerance*/, int /*most_steps*/) {
      return MeanResult{(1 + error) * field.solve(potential), 0, 1, true};
    };
  };
  border->eliminate(solver(1e-6));
  const MeanResult result = border->solve(model.potential(), 1e-4, 10, solver(0));
  EXPECT_TRUE(result.converged);
  EXPECT_LE(2 * std::abs(sum.row(0).dot(result.mean)), 1e-4 * model.potential().norm());
}

// The field's variances are exact, so only the allowance for the solves' residuals can cover their
// error.
TEST(Border, BoundsAllowForRoughSolves) {
  Random random(1);
  const GaussianModel model =
      with_fixed_effects(GaussianModel::thin_membrane({sized(20, 14), 14}, 0.02), 2, random);
  std::optional<gaussian::Border> border = gaussian::Border::of(model);
  if (!border) FAIL() << "the effects were not found";
  const ExactSolver field(border->field());
  border->eliminate([&](const Vector& potential, double /*tolerance*/, int /*most_steps*/) {
    return MeanResult{1.0001 * field.solve(potential), 0, 1, true};
  });
  Vector lower = field.variances();
  Vector upper = lower;
  border->extend_bounds(lower, upper);
  DenseOracle(model).expect_bounds(lower, upper);
  EXPECT_LT(upper.cwiseQuotient(lower).maxCoeff(), 1.2);
}

TEST(Border, RelaxedBoundsHoldWithEffectsAndConstraints) {
  for (int seed = 0; seed < sized(14, 3); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = bordered_model(seed);
    const auto method = seed % 2 == 0 ? GaussianMethod::relaxation : GaussianMethod::multiscale;
    Conditioned(model).expect_encloses(estimate(model, {.method = method}));
  }
}

TEST(Border, TheCallersPiecesKeepTheirNodesUnderEffectsAndConstraints) {
  Random random(1);
  const GaussianModel model =
      with_fixed_effects(GaussianModel::thin_membrane({16, 16}, 0.02), 1, random)
          .with_constraints(random_rows(random, 1, 257, 30).sparseView(), Vector::Ones(1));
  EstimateOptions options{.method = GaussianMethod::relaxation};
  for (Index first = 0; first < 256 - 16; first += 48) {
    std::vector<Index>& piece = options.relaxation.decomposition.pieces.emplace_back(64);
    std::iota(piece.begin(), piece.end(), first);
    piece.push_back(256);
  }
  Conditioned(model).expect_encloses(estimate(model, options));
}

TEST(Border, FixedEffectsLeaveTheTilesAsTheyWere) {
  Random random(1);
  const GaussianModel model =
      with_fixed_effects(GaussianModel::thin_membrane({40, 40}, 0.01), 3, random);
  const SparseMatrix information = model.information();
  const auto first_tiling = [](const SparseMatrix& matrix) {
    return TiledSolver(GaussianModel::from_information(matrix), {.tile_width = 10})
        .solve()
        .tilings.at(0);
  };
  const TilingRecord with = first_tiling(information);
  const TilingRecord without = first_tiling(information.topLeftCorner(1600, 1600));
  EXPECT_GT(with.tiles, 8);
  EXPECT_EQ(std::pair(with.tiles, with.largest_tile),
            std::pair(without.tiles, without.largest_tile));
}

TEST(Border, ManyConstraintsAreLeftToTheExactMethod) {
  const GaussianModel model =
      GaussianModel::thin_membrane({10, 10}, 0.1)
          .with_constraints(Eigen::MatrixXd::Identity(33, 100).sparseView(), Vector::Zero(33));
  expect_error<InvalidInput>("33.*exact method",
                             [&] { estimate(model, {.method = GaussianMethod::tiled}); });
  EXPECT_EQ(estimate(model).method, GaussianMethod::exact);
}

// Crossed random effects have no small separators, so every tile would be nearly all boundary.
TEST(Border, WhereTilesCannotHelpThereIsOneTile) {
  Random random(1);
  const Index levels = sized(400, 250);
  EffectStack stack;
  for (const char* name : {"rater", "item"}) {
    std::vector<Index> observed(10 * levels);
    for (Index& level : observed) level = random.between(0, static_cast<int>(levels) - 1);
    stack.add(name, independent_effect(levels, 1), indicator_matrix(observed, levels));
  }
  const GaussianModel model = stack.posterior(random.normals(10 * levels), 1);
  const GaussianResult result = estimate(model, {.method = GaussianMethod::tiled});
  DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
  ASSERT_EQ(result.tilings.size(), 1);
  EXPECT_EQ(result.tilings[0].tiles, 1);
  EXPECT_LT(result.variance_gap, 1e-8);
}

}  // namespace
}  // namespace dualfield::test
