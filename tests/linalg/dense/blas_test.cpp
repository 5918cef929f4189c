#include <dlfcn.h>

#include <filesystem>

#include "dualfield/gaussian/estimate.hpp"
#include "dualfield/run.hpp"
#include "helpers/child_process.hpp"
#include "helpers/closed_form.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// Many right-hand sides go to BLAS in the cube's top fronts.
Vector solve_through_blas(int threads) {
  const dualfield::Run run({.threads = threads});
  const Index side = sized(20, 14);
  const GaussianModel cube = GaussianModel::thin_membrane({side, side, side}, 0.1);
  const GaussianModel grid = GaussianModel::thin_membrane({12, 12}, 0.1);
  const double by_cholmod =
      RelaxationSolver(grid, {.backend = Backend::cholmod}).variance_upper().sum();
  const ExactSolver solver(cube);
  return by_cholmod * solver.variances() + solver.samples(16, 1).col(0);
}

void expect_host_undisturbed() {
  const auto settings = [] {
    return std::array{loaded_setting("openblas_get_num_threads"),
                      loaded_setting("omp_get_max_threads"),
                      loaded_setting("omp_get_max_active_levels")};
  };
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  const auto before = std::pair{settings(), threads()};
  const Vector alone = solve_through_blas(1);
  EXPECT_EQ(threads(), before.second);
  for (const int count : {2, 5}) EXPECT_EQ(solve_through_blas(count), alone);
  EXPECT_EQ(settings(), before.first);
}

TEST(Blas, TheHostsSettingsStayAndResultsDoNotDependOnThreads) {
  expect_in_new_process(expect_host_undisturbed);
}

TEST(Blas, TheSameHoldsWithTheOpenMpBuildOfOpenBlas) {
  const char* const folder = DUALFIELD_OPENMP_BLAS;
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "libopenblas0-openmp is not installed";
  setenv("LD_LIBRARY_PATH", folder, 1);
  expect_in_new_process([] {
    ASSERT_EQ(loaded_setting("openblas_get_parallel"), 2);
    reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_num_threads"))(3);
    expect_host_undisturbed();
    EXPECT_EQ(loaded_setting("omp_get_max_threads"), 3);
  });
  unsetenv("LD_LIBRARY_PATH");
}

TEST(Blas, UlimitLeavesNoRoomForItAndTheAnswerIsStillRight) {
  expect_in_new_process([] {
    const Lattice cube{16, 16, 16};
    const Vector expected = membrane_variances(cube, 0.1);
    const GaussianModel model = GaussianModel::thin_membrane(cube, 0.1);
    std::vector<Vector> draws;
    for (const double spare : {6e7, 2e8, 4e8}) {
      limit_address_space(spare);
      const ExactSolver solver(model, {.threads = 3});
      EXPECT_LT(relative_error(solver.variances(), expected), 1e-13);
      draws.emplace_back(solver.samples(16, 1).col(15));
      EXPECT_TRUE(draws.back().isApprox(draws.front(), 1e-12));
    }
  });
}

}  // namespace
}  // namespace dualfield::test
