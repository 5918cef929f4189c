#include "support/parallel.hpp"

#include <atomic>
#include <latch>

#include "helpers/child_process.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

class Parallel : public testing::Test {
  Context four_threads_{Resources{.threads = 4}};
};

TEST_F(Parallel, RunsEveryItemOnce) {
  for (const int count : {0, 1, 3, 5000}) {
    std::vector<std::atomic<int>> runs(count);
    parallel_for(count, [&](int item, int worker) { runs[item] += worker < 4 ? 1 : 100; });
    for (const auto& run : runs) EXPECT_EQ(run, 1);
  }
}

TEST_F(Parallel, RethrowsTheLowestFailure) {
  expect_error<Error>("^item 40$", [] {
    parallel_for(1000, [](int item, int /*worker*/) {
      if (item >= 40) throw Error("item " + std::to_string(item));
    });
  });
}

TEST_F(Parallel, StartsAnItemOnlyAfterItsPredecessors) {
  constexpr int count = 2000;
  Random random(1);
  IndexLists successors;
  for (int item = 0; item < count; ++item) {
    std::vector<int> later = random.distinct(2, std::min(30, count - 1 - item));
    for (int& other : later) other += item + 1;
    successors.push_back(later);
  }
  std::vector<std::atomic<bool>> done(count);
  const IndexLists predecessors = successors.transposed(count);
  parallel_in_order(successors, [&](int item, int /*worker*/) {
    for (const int earlier : predecessors[item]) EXPECT_TRUE(done[earlier]);
    done[item] = true;
  });
  for (const auto& finished : done) EXPECT_TRUE(finished);
  expect_error<Error>("halfway", [&] {
    parallel_in_order(successors, [](int item, int /*worker*/) {
      if (item == count / 2) throw Error("halfway");
    });
  });
}

// Each item waits for all the others, so this ends only if they have a thread each.
void meet_on_every_thread() {
  std::latch everyone(thread_count());
  parallel_for(thread_count(), [&](int /*item*/, int /*worker*/) {
    EXPECT_EQ(thread_count(), 1);
    everyone.arrive_and_wait();
  });
}

TEST_F(Parallel, UsesEveryThreadAndDoesNotNest) { meet_on_every_thread(); }

TEST_F(Parallel, WorksInAForkedChild) {
  meet_on_every_thread();
  expect_in_fork(meet_on_every_thread);
}

TEST_F(Parallel, SumsDoNotDependOnTheThreads) {
  const Vector terms = Random(1).normals(300'000);
  const auto sum = [&] {
    return parallel_sum(terms.size(), [&](Index first, Index last) {
      return terms.segment(first, last - first).sum();
    });
  };
  const double shared = sum();
  const Context alone = at_most_threads(1);
  EXPECT_EQ(sum(), shared);
  EXPECT_NEAR(shared, terms.sum(), 1e-9);
}

}  // namespace
}  // namespace dualfield::test
