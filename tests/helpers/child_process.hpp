#pragma once

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <functional>

namespace dualfield::test {

/// Runs checks in a child of fork(). It must pass them, print nothing and not hang.
inline void expect_in_fork(const std::function<void()>& checks) {
  const auto run_and_exit = [&] {
    constexpr unsigned hung_after_seconds = 300;
    alarm(hung_after_seconds);
    static_cast<void>(std::fflush(stdout));
    dup2(STDERR_FILENO, STDOUT_FILENO);
    checks();
    const testing::TestResult& result =
        *testing::UnitTest::GetInstance()->current_test_info()->result();
    for (int part = 0; part < result.total_part_count(); ++part)
      std::cerr << result.GetTestPartResult(part);
    static_cast<void>(std::fflush(nullptr));
    std::_Exit(0);
  };
  EXPECT_EXIT(run_and_exit(), testing::ExitedWithCode(0), "^$");
}

/// The same in a program started afresh, which loads its libraries under the present environment.
/// It repeats the test up to this call.
inline void expect_in_new_process(const std::function<void()>& checks) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  expect_in_fork(checks);
}

/// A setting of whichever BLAS or OpenMP is loaded, or -1 if there is none.
inline int loaded_setting(const char* getter) {
  const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter));
  return get == nullptr ? -1 : get();
}

/// As `ulimit -v`, with room for this many bytes more than the process has now.
inline void limit_address_space(double spare_bytes) {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const rlimit limit{static_cast<rlim_t>(pages * getpagesize() + spare_bytes), RLIM_INFINITY};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
}

}  // namespace dualfield::test
