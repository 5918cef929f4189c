#include "dualfield/run.hpp"

#include <set>
#include <thread>

#include "dualfield/dualfield.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/jobs.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"
#include "support/parallel.hpp"

namespace dualfield::test {
namespace {

// Inside a test, the name Run belongs to GoogleTest.
using LibraryRun = dualfield::Run;

TEST(Runs, EveryKindOfJobStopsForEveryCause) {
  const std::atomic<bool> interrupted = true;
  const auto refuse = [](const RunProgress&) { return Control::stop; };
  for (const Job& job : one_job_of_each_kind(12)) {
    for (const auto& [options, cause] :
         {std::pair{RunOptions{.interrupt = &interrupted}, "interrupted"},
          {RunOptions{.time_limit = 1e-9}, "time limit"},
          {RunOptions{.on_progress = refuse}, "progress callback"}}) {
      const LibraryRun run(options);
      expect_error<Stopped>(cause, job);
    }
  }
}

// Wherever a job is stopped, it must not pass off a part of its work as the whole, nor disturb the
// next one. The clock only varies the place.
TEST(Runs, AJobStoppedAnywhereGivesItsWholeResultOrNone) {
  int stops = 0;
  for (const Job& job : one_job_of_each_kind(sized(40, 10))) {
    const Vector whole = job();
    for (double limit = 1e-6;; limit *= sized(1.6, 4.0)) {
      const LibraryRun run({.threads = 2, .time_limit = limit});
      try {
        EXPECT_EQ(job(), whole);
        break;
      } catch (const Stopped&) {
        ++stops;
      }
    }
  }
  EXPECT_GE(stops, 30);
}

TEST(Runs, ASolverThatWasStoppedInASweepGivesNoResult) {
  RelaxationSolver solver(driven(GaussianModel::thin_plate({14, 16}, 0.01)));
  // A stop may also fall between two sweeps, which harms nothing. So it tries until one does not.
  expect_error<Error>("was stopped, so this solver can no longer be used", [&] {
    for (int attempt = 0; attempt < 200; ++attempt) {
      expect_error<Stopped>("time limit", [&] {
        const LibraryRun run({.time_limit = 1e-3});
        while (true) solver.sweep();
      });
      std::ignore = solver.variance_upper();
    }
  });
}

TEST(Runs, MessagesCountAsTheCallerDoes) {
  const auto model = GaussianModel::thin_membrane({3}, 1);
  const auto bad_node = [&] { std::ignore = model.with_potential(Eigen::Vector3d(0, 0, NAN)); };
  const auto bad_row = [&] {
    std::ignore = model.with_constraints(SparseMatrix(1, 3), Vector::Ones(1));
  };
  expect_error<InvalidInput>("node 2 .row 3 counting from 1.:", bad_node);
  expect_error<InvalidInput>("constraint 1 .counting from 1. has", bad_row);
  for (const int first : {0, 1}) {
    const LibraryRun run({.first_index = first});
    const LibraryRun inner({.threads = 1});
    expect_error<InvalidInput>("node " + std::to_string(first + 2) + ':', bad_node);
    expect_error<InvalidInput>("constraint " + std::to_string(first) + " has", bad_row);
  }
  expect_error<InvalidInput>("0 or 1", [] { const LibraryRun run({.first_index = 2}); });
}

TEST(Runs, ProgressComesOnTheCallersThreadWithItsStage) {
  std::set<double> fractions;
  const LibraryRun run(
      {.threads = 3,
       .on_progress = [&, caller = std::this_thread::get_id()](const RunProgress& progress) {
         EXPECT_EQ(std::this_thread::get_id(), caller);
         EXPECT_EQ(progress.stage, "counting");
         fractions.insert(progress.fraction.value_or(-1));
         return fractions.size() < 3 ? Control::proceed : Control::stop;
       }});
  constexpr int items = 1'000'000;
  Stage stage("counting", items);
  expect_error<Stopped>("callback", [&] {
    parallel_for(items, [&](int /*item*/, int /*worker*/) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      stage.advance(1);
    });
  });
  EXPECT_THAT(fractions, testing::Each(testing::AllOf(testing::Ge(0), testing::Lt(1))));
}

TEST(Runs, ACallbacksExceptionReachesTheCaller) {
  const GaussianModel model = GaussianModel::thin_membrane({9, 9}, 1);
  const LibraryRun run({.on_progress = [](const RunProgress&) -> Control {
    throw std::range_error("from the caller");
  }});
  expect_error<std::range_error>("from the caller", [&] { estimate(model); });
}

TEST(Runs, TheyNestAndFillInWhatACallLeavesOpen) {
  const GaussianModel model = GaussianModel::thin_membrane({20, 20}, 1);
  std::atomic<bool> interrupted = false;
  {
    const LibraryRun outer({.threads = 7, .memory_limit = 1000, .interrupt = &interrupted});
    const LibraryRun inner({.threads = 5});
    EXPECT_EQ(thread_count(), 5);
    expect_error<OutOfMemory>("is allowed", [&] { ExactSolver{model}; });
    const ExactSolver roomy(model, {.memory_limit = 1e9});
    interrupted = true;
    expect_error<Stopped>("interrupted", [&] { std::ignore = roomy.variances(); });
    std::jthread([&] { EXPECT_GT(roomy.variances().minCoeff(), 0); }).join();
  }
  EXPECT_TRUE(estimate(model).converged);
  expect_error<InvalidInput>("time limit", [] { const LibraryRun run({.time_limit = -1}); });
  expect_error<InvalidInput>("threads is -2", [] { const LibraryRun run({.threads = -2}); });
}

}  // namespace
}  // namespace dualfield::test
