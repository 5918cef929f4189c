// DUALFIELD_SOAK="FIRST COUNT" chooses the seeds. tests/soak/run takes a million in batches.

#include <unistd.h>

#include <array>
#include <csignal>
#include <sstream>

#include "dualfield/run.hpp"
#include "helpers/sizes.hpp"
#include "soak/tally.hpp"

namespace dualfield::test {
namespace {

// Prints the command that repeats a model, if that crashes or hangs.
class LastWords {
 public:
  explicit LastWords(const std::string& command) {
    constexpr unsigned hung_after_seconds = 300;
    line() = command + '\n';
    for (const int signal : signals) static_cast<void>(std::signal(signal, speak));
    alarm(hung_after_seconds);
  }
  ~LastWords() {
    alarm(0);
    for (const int signal : signals) static_cast<void>(std::signal(signal, SIG_DFL));
  }
  LastWords(const LastWords&) = delete;
  LastWords& operator=(const LastWords&) = delete;

 private:
  static constexpr std::array signals{SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGALRM};

  static std::string& line() {
    static std::string text;
    return text;
  }
  static void speak(int signal) {
    _exit(write(STDERR_FILENO, line().data(), line().size()) < 0 ? 1 : 128 + signal);
  }
};

void soak_model(int seed, Tally& tally) {
  const dualfield::Run alone({.threads = 1});
  const std::string command = "tests/soak/run --seed " + std::to_string(seed);
  SCOPED_TRACE(command);
  const LastWords last_words(command);
  (seed % 2 == 0 ? soak_gaussian_model : soak_discrete_model)(seed / 2, tally);
}

TEST(Soak, NoClaimIsFalse) {
  int first = 0;
  int count = sized(400, 12);
  const char* const seeds = std::getenv("DUALFIELD_SOAK");
  if (seeds != nullptr) std::istringstream(seeds) >> first >> count;
  Tally tally;
  for (int seed = first; seed < first + count; ++seed) soak_model(seed, tally);
  for (const auto& [method, counts] : tally.of_method) {
    std::cout << "tally\t" << method << '\t' << counts.runs << '\t' << counts.refused << '\t'
              << counts.real_gaps << '\t' << counts.false_claims << '\n';
    // A bound that equals the answer tests little. tests/soak/run asks this of its totals.
    if (method.starts_with("bounds") && seeds == nullptr && count >= 400) {
      EXPECT_GT(2 * counts.real_gaps, counts.runs) << method;
    }
  }
}

TEST(SoakFindings, ACycleWithATinyEigenvalueIsImprovedAndNotSampled) {
  Tally tally;
  soak_model(39674, tally);
  EXPECT_EQ(tally.of_method.at("bounds: sampled").refused, 0);
}

TEST(SoakFindings, AFieldThatOnlyItsConstraintsTameIsLeftToTheExactMethod) {
  Tally tally;
  soak_model(63148, tally);
  EXPECT_EQ(tally.of_method.at("auto").refused, 0);
}

TEST(SoakFindings, UnitsThatBreakTheSummariesSuitTheOtherMethods) {
  Tally tally;
  soak_model(206372, tally);
  EXPECT_EQ(tally.of_method.at("bounds: lr").refused, 0);
}

}  // namespace
}  // namespace dualfield::test
