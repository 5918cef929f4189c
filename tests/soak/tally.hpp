#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <string>

namespace dualfield::test {

/// How one run of a method ended. A closed run has no gap beyond rounding, or claims no bound.
enum class Outcome { refused, closed, real_gap };

/// What each method did with the soak's models.
class Tally {
 public:
  struct Counts {
    int runs = 0;
    int refused = 0;
    int real_gaps = 0;
    int false_claims = 0;
  };

  /// A run is false if one of its expectations fails, or if it throws.
  void count(const std::string& method, const std::function<Outcome()>& run) {
    SCOPED_TRACE(method);
    const testing::TestResult& result =
        *testing::UnitTest::GetInstance()->current_test_info()->result();
    const int failures_before = result.total_part_count();
    Outcome outcome = Outcome::refused;
    EXPECT_NO_THROW(outcome = run());
    Counts& counts = of_method[method];
    ++counts.runs;
    counts.refused += outcome == Outcome::refused ? 1 : 0;
    counts.real_gaps += outcome == Outcome::real_gap ? 1 : 0;
    counts.false_claims += result.total_part_count() > failures_before ? 1 : 0;
  }

  std::map<std::string, Counts> of_method;
};

/// Each draws one model from the seed, and checks all that every method claims about it.
void soak_gaussian_model(int seed, Tally& tally);
void soak_discrete_model(int seed, Tally& tally);

}  // namespace dualfield::test
