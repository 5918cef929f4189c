// The library as a guest in someone else's program.

#include <SuiteSparse_config.h>

#include <atomic>
#include <future>
#include <locale>

#include "dualfield/dualfield.hpp"
#include "helpers/child_process.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/jobs.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

TEST(Host, SolversInTwoThreadsGiveWhatTheyGiveAlone) {
  const std::vector<Job> jobs = one_job_of_each_kind(sized(45, 10));
  std::vector<Vector> alone(jobs.size());
  std::ranges::transform(jobs, alone.begin(), [](const Job& job) { return job(); });
  const auto run_all = [&](int first) {
    for (int step = 0; step < count_of(jobs); ++step) {
      const int job = (first + step) % count_of(jobs);
      const dualfield::Run run({.threads = 1 + step % 2});
      EXPECT_EQ(jobs[job](), alone[job]) << "job " << job;
    }
  };
  for (const int offset : {0, 1, 5}) {
    auto other = std::async(std::launch::async, run_all, offset);
    run_all(0);
    other.get();
  }
}

class CommaLocale : public std::numpunct<char> {
  [[nodiscard]] char do_decimal_point() const override { return ','; }
  [[nodiscard]] char do_thousands_sep() const override { return '.'; }
  [[nodiscard]] std::string do_grouping() const override { return "\3"; }
};

using HostFiles = InFolder;

TEST_F(HostFiles, ItsLocaleThreadsAndRandomStateStayAndDoNotMatter) {
  const std::locale commas(std::locale::classic(), new CommaLocale);
  const std::locale earlier = std::locale::global(commas);
  const auto settings = [] {
    return std::array{loaded_setting("openblas_get_num_threads"),
                      loaded_setting("omp_get_max_threads"),
                      loaded_setting("omp_get_max_active_levels")};
  };
  const auto before = settings();
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  for (const Job& job : one_job_of_each_kind(sized(30, 10))) job();
  write_raster(path("wide.asc"), {Lattice{1, 1200}, 1500.5}, Vector::Constant(1200, 1234.5),
               RasterFormat::esri_ascii);
  const Raster raster = read_raster(path("wide.asc")).raster;
  EXPECT_EQ(std::rand(), expected);
  EXPECT_EQ(settings(), before);
  EXPECT_EQ(std::locale::global(earlier), commas);
  EXPECT_EQ(raster.grid.west, 1500.5);
  EXPECT_EQ(raster.values, Vector::Constant(1200, 1234.5));
}

// Makes one of SuiteSparse's allocations fail, for as long as it lives.
class FailingAllocation {
 public:
  explicit FailingAllocation(int number) {
    countdown() = number;
    use([](std::size_t bytes) { return countdown()-- == 0 ? nullptr : std::malloc(bytes); },
        [](std::size_t count, std::size_t bytes) {
          return countdown()-- == 0 ? nullptr : std::calloc(count, bytes);
        });
  }
  ~FailingAllocation() { use(std::malloc, std::calloc); }
  FailingAllocation(const FailingAllocation&) = delete;
  FailingAllocation& operator=(const FailingAllocation&) = delete;

  static std::atomic<int>& countdown() {
    static std::atomic<int> left;
    return left;
  }

 private:
  static void use(void* (*allocate)(std::size_t),
                  void* (*allocate_zeros)(std::size_t, std::size_t)) {
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(allocate);
    SuiteSparse_config_calloc_func_set(allocate_zeros);
#else
    SuiteSparse_config.malloc_func = allocate;
    SuiteSparse_config.calloc_func = allocate_zeros;
#endif
  }
};

TEST(Host, EveryFailedAllocationInCholmodIsReported) {
  Random random(1);
  const GaussianModel model = driven(random_walk_summable_model(random, 30));
  const auto solve = [&]() -> Vector {
    return ExactSolver(model).variances() +
           RelaxationSolver(model, {.threads = 1, .backend = Backend::cholmod}).variance_upper();
  };
  const Vector expected = solve();
  int failures = 0;
  for (int number = 0; number == 0 || FailingAllocation::countdown() < 0; ++number) {
    const FailingAllocation failing(number);
    try {
      EXPECT_TRUE(solve().isApprox(expected)) << "allocation " << number;
    } catch (const OutOfMemory& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr("CHOLMOD ran out of memory"));
      ++failures;
    }
  }
  EXPECT_GT(failures, 20);
}

}  // namespace
}  // namespace dualfield::test
