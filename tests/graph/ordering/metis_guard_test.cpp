#include <metis.h>

#include <csignal>
#include <future>

#include "dualfield/run.hpp"
#include "graph/lattice/grid.hpp"
#include "graph/ordering/metis.hpp"
#include "helpers/child_process.hpp"
#include "helpers/expect_error.hpp"

namespace dualfield::test {
namespace {

graph::Adjacency square_mesh(Index side) { return graph::Grid({side, side}).nearest_neighbours(); }

std::atomic<int> signals_taken = 0;
void take_signal(int /*signal*/, siginfo_t* /*info*/, void* /*context*/) { ++signals_taken; }

struct sigaction action_of(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  return action;
}

void handle_as_a_host(int signal) {
  struct sigaction action {};
  action.sa_sigaction = take_signal;
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  sigaddset(&action.sa_mask, SIGUSR1);
  sigaction(signal, &action, nullptr);
}

TEST(MetisGuard, TheHostKeepsItsHandlersWithTheirFlags) {
  expect_in_new_process([] {
    for (const int signal : {SIGTERM, SIGABRT}) {
      handle_as_a_host(signal);
      const struct sigaction before = action_of(signal);
      graph::nested_dissection_order(square_mesh(20));
      graph::partition(square_mesh(20), 4);
      const struct sigaction after = action_of(signal);
      EXPECT_EQ(after.sa_sigaction, take_signal);
      EXPECT_EQ(after.sa_flags, before.sa_flags);
      EXPECT_EQ(sigismember(&after.sa_mask, SIGUSR1), 1);
    }
  });
}

TEST(MetisGuard, SigtermDuringACallOnAnotherThreadReachesTheHost) {
  expect_in_new_process([] {
    handle_as_a_host(SIGTERM);
    const graph::Adjacency mesh = square_mesh(150);
    const std::vector<int> undisturbed = graph::nested_dissection_order(mesh);
    auto order =
        std::async(std::launch::async, [&] { return graph::nested_dissection_order(mesh); });
    int sent = 0;
    do {
      sent += std::raise(SIGTERM) == 0 ? 1 : 0;
    } while (order.wait_for(std::chrono::microseconds(200)) != std::future_status::ready);
    EXPECT_EQ(signals_taken, sent);
    EXPECT_EQ(order.get(), undisturbed);
  });
}

TEST(MetisGuard, UlimitGivesAnErrorAndNoPrinting) {
  expect_in_new_process([] {
    const graph::Adjacency mesh = square_mesh(300);
    int refused_by_metis = 0;
    for (double spare = 1e6;; spare *= 1.3) {
      limit_address_space(spare);
      try {
        EXPECT_EQ(graph::nested_dissection_order(mesh).size(), 300 * 300);
        break;
      } catch (const OutOfMemory&) {
        ++refused_by_metis;
      } catch (const std::bad_alloc&) {
        continue;
      }
    }
    EXPECT_GE(refused_by_metis, 3);
  });
}

TEST(MetisGuard, ARunStoppedAnywhereLeavesMetisInSilence) {
  expect_in_new_process([] {
    const graph::Adjacency mesh = square_mesh(60);
    const auto both = [&] {
      return std::pair{graph::partition(mesh, 50), graph::nested_dissection_order(mesh)};
    };
    const auto whole = both();
    int stops = 0;
    for (double limit = 1e-9;; limit = 1.3 * limit + 1e-5) {
      const dualfield::Run run({.time_limit = limit});
      try {
        EXPECT_TRUE(both() == whole);
        break;
      } catch (const Stopped&) {
        ++stops;
      }
    }
    EXPECT_GT(stops, 0);
  });
}

TEST(MetisGuard, TheHostsOwnCallsAreAsBefore) {
  expect_in_new_process([] {
    // METIS seeds rand(), so the next draw shows that it still reaches the C library.
    const auto order_a_path = [] {
      std::srand(7);
      std::array<idx_t, 4> starts{0, 1, 3, 4};
      std::array<idx_t, 4> neighbours{1, 0, 2, 1};
      std::array<idx_t, 7> result{3};
      METIS_NodeND(result.data(), starts.data(), neighbours.data(), nullptr, nullptr, &result[1],
                   &result[4]);
      return std::pair{result, std::rand()};
    };
    const auto before = order_a_path();
    graph::nested_dissection_order(square_mesh(10));
    EXPECT_EQ(order_a_path(), before);
  });
}

}  // namespace
}  // namespace dualfield::test
