#include "linalg/cholmod/sparse_cholesky.hpp"

#include <dlfcn.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <numeric>

#include "dualfield/gaussian/estimate.hpp"
#include "gaussian/model/factorization.hpp"

namespace dualfield::test {
namespace {

TEST(SparseCholesky, KeepsAGivenOrderThatMinimumDegreeWouldBeat) {
  const SparseMatrix grid = GaussianModel::thin_membrane({30, 30}, 1).information();
  const linalg::Pattern pattern = gaussian::pattern_of(grid);
  std::vector<int> by_rows(900);
  std::iota(by_rows.rbegin(), by_rows.rend(), 0);
  EXPECT_GT(linalg::SparseCholesky(pattern, linalg::GivenOrder(by_rows)).operations(),
            2 * linalg::SparseCholesky(pattern, linalg::MinimumDegree{}).operations());
  const linalg::SparseCholesky kept(pattern, linalg::KeepOrder{});
  EXPECT_TRUE(std::ranges::is_sorted(kept.supernodes().order));
}

TEST(SparseCholesky, ReportsTheColumnOfABadPivot) {
  for (const double bad : {-1.0, std::nan("")}) {
    SparseMatrix chain = GaussianModel::thin_membrane({5}, 1).information();
    chain.coeffRef(3, 3) = bad;
    linalg::SparseCholesky cholesky(gaussian::pattern_of(chain), linalg::MinimumDegree{});
    EXPECT_EQ(cholesky.factor(gaussian::values_of(chain), 1), 3);
  }
}

TEST(SparseCholesky, LeavesNoThreadsAndNoChangedSettingsBehind) {
  const auto state = [] {
    std::vector<Index> figures{
        std::distance(std::filesystem::directory_iterator("/proc/self/task"), {})};
    for (const char* getter : {"openblas_get_num_threads", "omp_get_max_active_levels"}) {
      if (void* const found = dlsym(RTLD_DEFAULT, getter)) {
        figures.push_back(reinterpret_cast<int (*)()>(found)());
      }
    }
    return figures;
  };
  const auto threading = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  if (threading == nullptr || threading() == 2) {
    GTEST_SKIP() << "this BLAS may need OpenMP's threads";
  }
  const std::vector<Index> before = state();
  estimate(GaussianModel::thin_membrane({14, 14, 14}, 1), {.exact = {.threads = 1}});
  EXPECT_EQ(state(), before);
}

}  // namespace
}  // namespace dualfield::test
