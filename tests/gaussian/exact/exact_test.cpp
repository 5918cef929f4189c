#include "dualfield/gaussian/exact.hpp"

#include "dualfield/gaussian/sampled.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "helpers/closed_form.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

// Returns the largest relative error of a variance.
double expect_exact(const ExactSolver& solver, const GaussianModel& model,
                    const DenseOracle& dense) {
  const Vector variances = dense.covariance.diagonal();
  const double error = (solver.variances().array() / variances.array() - 1).abs().maxCoeff();
  EXPECT_LE(error, dense.tolerance);
  const Vector scale = variances.cwiseSqrt();
  EXPECT_LE((solver.mean() - dense.mean).cwiseQuotient(scale).lpNorm<Eigen::Infinity>(),
            dense.tolerance * model.potential().cwiseAbs().dot(scale));
  EXPECT_NEAR(solver.log_determinant(), dense.log_determinant,
              dense.tolerance * static_cast<double>(model.node_count()) +
                  1e-14 * std::abs(dense.log_determinant));
  const SparseMatrix covariances = solver.covariances();
  EXPECT_GE(covariances.nonZeros(), model.information().nonZeros());
  for (Index j = 0; j < covariances.cols(); ++j) {
    for (SparseMatrix::InnerIterator entry(covariances, j); entry; ++entry) {
      const Index i = entry.row();
      EXPECT_NEAR(entry.value(), dense.covariance(i, j), dense.tolerance * scale[i] * scale[j]);
    }
  }
  return error;
}

TEST(Exact, MatchesADenseInverseOnRandomModels) {
  for (int seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed);
    expect_exact(ExactSolver(model), model, DenseOracle(model));
  }
}

TEST(Exact, MatchesTheClosedFormOnAnyNumberOfThreads) {
  for (const Lattice& lattice :
       {sized(Lattice{120, 90}, {60, 45}), sized(Lattice{21, 22, 23}, {16, 17, 18})}) {
    for (const int threads : {1, 3}) {
      const Vector variances =
          ExactSolver(GaussianModel::thin_membrane(lattice, 0.01), {.threads = threads})
              .variances();
      EXPECT_LT(
          (variances.array() / membrane_variances(lattice, 0.01).array() - 1).abs().maxCoeff(),
          1e-12);
    }
  }
}

TEST(Exact, RefactorsNewValuesAndSolvesForANewPotential) {
  Random random(1);
  const Lattice lattice{9, 8};
  ExactSolver solver(GaussianModel::thin_plate(lattice, 1));
  for (const auto prior : {GaussianModel::thin_plate, GaussianModel::thin_membrane}) {
    const GaussianModel model = prior(lattice, 0.01).with_potential(random.normals(72));
    solver.refactor(model);
    const DenseOracle dense(model);
    expect_exact(solver, model, dense);
    EXPECT_LT(relative_error(solver.solve(Eigen::VectorXd::Unit(72, 5)), dense.covariance.col(5)),
              dense.tolerance);
  }
}

TEST(Exact, AFailedRefactorLeavesNoStaleAnswers) {
  ExactSolver solver(GaussianModel::thin_membrane({4, 4}, 1));
  const Vector before = solver.variances();
  expect_error<InvalidInput>("outside the analysed pattern", [&] {
    solver.refactor(GaussianModel::thin_plate({4, 4}, 1));
  });
  expect_error<InvalidInput>("9 nodes",
                             [&] { solver.refactor(GaussianModel::thin_membrane({9}, 1)); });
  EXPECT_EQ(solver.variances(), before);
  expect_error<NotPositiveDefinite>("singular", [&] {
    solver.refactor(GaussianModel::thin_membrane({4, 4}, 0));
  });
  expect_error<Error>("holds no factor", [&] { std::ignore = solver.variances(); });
  solver.refactor(GaussianModel::thin_membrane({4, 4}, 1));
  EXPECT_EQ(solver.variances(), before);
}

TEST(Exact, TellsIndefiniteFromSingular) {
  const auto refuses = [](const char* pattern, const GaussianModel& model) {
    expect_error<NotPositiveDefinite>(pattern, [&] { const ExactSolver solver(model); });
  };
  refuses("indefinite.*node [12] ", model_of(MatrixXd{{1, 0, 0}, {0, 1, 2}, {0, 2, 1}}));
  refuses("indefinite.*node 1 ", model_of(MatrixXd{{1, 0}, {0, -1}}));
  refuses("singular.*node 1 ", model_of(MatrixXd{{1, 0}, {0, 0}}));
  // Rounding leaves the last pivot of these positive about half of the time.
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const Lattice lattice{random.between(2, 40), random.between(2, 40)};
    const SparseMatrix singular =
        (seed % 2 == 0 ? GaussianModel::thin_membrane : GaussianModel::thin_plate)(lattice, 0)
            .information();
    const Vector scale = (3 * random.normals(singular.cols())).array().exp();
    refuses("singular.*node [0-9]",
            GaussianModel::from_information(scale.asDiagonal() * singular * scale.asDiagonal()));
  }
}

TEST(Exact, AcceptsAModelThatIsOnlyIllConditioned) {
  const Lattice lattice{30, 30};
  const Vector variances = ExactSolver(GaussianModel::thin_membrane(lattice, 1e-11)).variances();
  EXPECT_NEAR(variances[0] / membrane_variances(lattice, 1e-11)[0], 1, 1e-3);
}

class PublishedMatrix : public WithData, public testing::WithParamInterface<std::string> {};

TEST_P(PublishedMatrix, ExactMatchesADenseInverse) {
  const GaussianModel prior =
      GaussianModel::from_information(read_matrix(data("spd/" + GetParam() + ".mtx")));
  const GaussianModel model = driven(prior);
  const DenseOracle dense(model);
  const double error = expect_exact(ExactSolver(model), model, dense);
  std::cout << GetParam() << ": error " << error << ", tolerance " << dense.tolerance << '\n';
}

// The exact method has just been checked, and is much quicker than a dense inverse.
TEST_P(PublishedMatrix, SlowSampledBoundsMeetTheToleranceOnSmallTiles) {
  const GaussianModel model =
      GaussianModel::from_information(read_matrix(data("spd/" + GetParam() + ".mtx")));
  const Vector variances = ExactSolver(model).variances();
  const GaussianResult result = SampledSolver(model, {.tile_width = 8}).solve();
  EXPECT_TRUE(result.converged) << result.shortfall;
  EXPECT_TRUE((result.variance_lower.array() <= variances.array() &&
               variances.array() <= result.variance_upper.array())
                  .all());
}

INSTANTIATE_TEST_SUITE_P(Data, PublishedMatrix,
                         testing::Values("1138_bus", "494_bus", "662_bus", "ani4", "bcsstk03",
                                         "bcsstk13", "bcsstk14", "bcsstk18", "gr_30_30", "lund_a",
                                         "mesh3e1", "nos1", "nos3", "nos4", "nos6", "nos7",
                                         "plat362", "pts5ldd03"),
                         [](const auto& matrix) { return matrix.param; });

}  // namespace
}  // namespace dualfield::test
