// Under a memory limit the exact method computes parts of its factor again, to the same results.

#include <gtest/gtest.h>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

GaussianResult estimate_within(const GaussianModel& model, double limit) {
  return estimate(model, {.method = GaussianMethod::exact, .exact = {.memory_limit = limit}});
}

double least_limit(const std::function<void(double limit)>& work) {
  try {
    work(1000);
  } catch (const OutOfMemory& error) {
    return error.least_limit().value_or(0);
  }
  return 0;
}

struct Recomputation : testing::TestWithParam<int> {
  static GaussianModel make_model() {
    Random random(GetParam());
    const Index side = sized(16, 12);
    const GaussianModel volume =
        GaussianModel::thin_membrane({side, side, side}, GetParam() == 1 ? 0 : 0.01);
    if (GetParam() == 0) return volume;
    if (GetParam() == 1) {
      const Eigen::MatrixXd rows =
          random_rows(random, 3, static_cast<int>(volume.node_count()), 1000);
      return volume.with_constraints(rows.cwiseAbs().sparseView(), random.normals(3));
    }
    if (GetParam() == 2) return GaussianModel::thin_plate({4 * side, 5 * side}, 0.01);
    return kronecker_product(ar1(6, {.correlation = 0.7}),
                             random_mesh(random, sized(900, 400), 0.1))
        .model;
  }

  GaussianModel model = driven(make_model());
  GaussianResult whole = estimate_within(model, 0);
  double least = least_limit([&](double limit) { estimate_within(model, limit); });
};

TEST_P(Recomputation, AMoreGenerousLimitRepeatsLessAndChangesNothing) {
  ASSERT_GT(least, 0);
  EXPECT_THROW(estimate_within(model, 0.97 * least), OutOfMemory);
  EXPECT_EQ(whole.repeated_work, 0);
  double repeated = HUGE_VAL;
  for (const double share : {0.0, 0.4, 1.02}) {
    const double limit = std::lerp(least, whole.predicted_memory.value_or(0), share);
    const GaussianResult result = estimate_within(model, limit);
    EXPECT_LE(result.repeated_work, std::exchange(repeated, result.repeated_work));
    EXPECT_EQ(repeated > 0, share < 1) << share;
    EXPECT_LT(relative_error(result.mean, whole.mean), 1e-12);
    EXPECT_LT(relative_error(result.variance_upper, whole.variance_upper), 1e-12);
    EXPECT_NEAR(result.log_determinant.value_or(0), whole.log_determinant.value_or(1), 1e-9);
  }
}

TEST_P(Recomputation, EveryQueryAgreesWithTheWholeFactor) {
  const ExactSolver held(model);
  const ExactSolver limited(model, {.memory_limit = least});
  Random random(1);
  const Vector potential = random.normals(model.node_count());
  const SparseMatrix rows =
      random_rows(random, 5, static_cast<int>(model.node_count()), 20).sparseView();
  using Query = std::function<Vector(const ExactSolver&)>;
  for (const Query& query : std::vector<Query>{
           &ExactSolver::mean, &ExactSolver::variances,
           [&](const ExactSolver& solver) { return solver.solve(potential); },
           [&](const ExactSolver& solver) { return solver.variances_of(rows); },
           [](const ExactSolver& solver) -> Vector { return solver.covariances().coeffs(); },
           [](const ExactSolver& solver) -> Vector { return solver.samples(20, 5).reshaped(); }}) {
    Vector answer;
    try {
      answer = query(limited);
    } catch (const OutOfMemory& error) {
      // Covariances and samples need room of their own.
      answer = query(ExactSolver(model, {.memory_limit = error.least_limit().value_or(1)}));
    }
    EXPECT_LT(relative_error(answer, query(held)), 1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(OnModels, Recomputation, testing::Range(0, 4));

void expect_least_limits_work(const GaussianModel& model) {
  std::vector<double> limits;
  for (const auto method : {GaussianMethod::automatic, GaussianMethod::exact, GaussianMethod::tiled,
                            GaussianMethod::relaxation, GaussianMethod::multiscale}) {
    const auto run = [&](double limit) {
      return estimate(model, {.method = method,
                              .exact = {.memory_limit = limit},
                              .tiled = {.memory_limit = limit},
                              .relaxation = {.tolerance = 1e-2, .memory_limit = limit}});
    };
    limits.push_back(least_limit(run));
    ASSERT_GT(limits.back(), 0);
    EXPECT_TRUE(run(limits.back()).variance_upper.allFinite());
  }
  EXPECT_EQ(limits[0], std::ranges::min(limits));
}

TEST(LeastLimit, WorksForEveryMethod) {
  const Index side = sized(100, 24);
  const GaussianModel model = driven(GaussianModel::thin_membrane({side, side}, 0.01));
  expect_least_limits_work(model);
  expect_least_limits_work(
      model.with_constraints(Eigen::MatrixXd::Ones(1, side * side).sparseView(), Vector::Ones(1)));
}

TEST(LeastLimit, FillGivesTheSameMapsAtIt) {
  const Index side = sized(60, 24);
  Raster raster{{Lattice{side, side}}, Random(1).normals(side * side)};
  raster.values.segment(5 * side, 3 * side).setConstant(std::nan(""));
  FillOptions options{.method = GaussianMethod::exact, .samples = 2};
  options.model.sd = 1;
  options.model.range = 10;
  if (!at_full_size()) options.model.noise_sd = 1;
  const FillResult whole = fill(raster, options);
  options.memory_limit = least_limit([&](double limit) {
    options.memory_limit = limit;
    fill(raster, options);
  });
  ASSERT_GT(options.memory_limit, 0);
  const FillResult limited = fill(raster, options);
  EXPECT_LT(relative_error(limited.mean, whole.mean), 1e-9);
  EXPECT_LT(relative_error(limited.sd, whole.sd), 1e-9);
  EXPECT_LT(relative_error(limited.samples.reshaped(), whole.samples.reshaped()), 1e-9);
}

}  // namespace
}  // namespace dualfield::test
