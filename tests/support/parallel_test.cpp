#include "support/parallel.hpp"

#include <atomic>

#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

TEST(Parallel, RunsEveryItemOnce) {
  for (const int count : {0, 1, 3, 5000}) {
    std::vector<std::atomic<int>> runs(count);
    parallel_for(count, 4, [&](int item, int worker) { runs[item] += worker < 4 ? 1 : 100; });
    for (const auto& run : runs) EXPECT_EQ(run, 1);
  }
}

TEST(Parallel, RethrowsTheLowestFailure) {
  expect_error<Error>("^item 40$", [] {
    parallel_for(1000, 4, [](int item, int /*worker*/) {
      if (item >= 40) throw Error("item " + std::to_string(item));
    });
  });
}

TEST(Parallel, StartsAnItemOnlyAfterItsPredecessors) {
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
  parallel_in_order(successors, 4, [&](int item, int /*worker*/) {
    for (const int earlier : predecessors[item]) EXPECT_TRUE(done[earlier]);
    done[item] = true;
  });
  for (const auto& finished : done) EXPECT_TRUE(finished);
  expect_error<Error>("halfway", [&] {
    parallel_in_order(successors, 4, [](int item, int /*worker*/) {
      if (item == count / 2) throw Error("halfway");
    });
  });
}

}  // namespace
}  // namespace dualfield::test
