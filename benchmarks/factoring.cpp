// The speed of the factorization: beside PARDISO, and on a busy machine.

#include <atomic>
#include <thread>

#include "applied_models.hpp"
#include "dualfield/gaussian/exact.hpp"
#include "measure.hpp"
#include "pardiso_peer.hpp"
#include "suites.hpp"

namespace dualfield::benchmarks {
namespace {

// Each is a bare J. The meshes' nodes come in no order, as from a mesh generator.
void for_each_factored_model(
    const std::function<void(const std::string&, const GaussianModel&)>& visit) {
  const auto bare = [&](const std::string& name, const SparseMatrix& information) {
    visit(name, with_random_potential(GaussianModel::from_information(information)));
  };
  bare("1000^2 membrane", GaussianModel::thin_membrane({1000, 1000}, 0.12).information());
  bare("56^3 membrane", GaussianModel::thin_membrane({56, 56, 56}, 0.12).information());
  bare("Matern mesh, 600^2", shuffled(matern_mesh(600).information()));
  bare("space-time, 60^2 x 16", shuffled(space_time(60, 16).information()));
}

struct FactorTimes {
  double first = HUGE_VAL;  // With the analysis.
  double again = HUGE_VAL;
};

void lower(double& least, int runs, const std::function<void()>& work) {
  least = std::min(least, best_seconds(runs, work));
}

}  // namespace

// The two take turns, so that a slow spell of the machine touches both alike.
void pardiso_suite() {
  print_header(
      "Factoring beside PARDISO at the best of four settings. Ours includes the mean and the error "
      "estimate",
      {"model", "refactor (s)", "PARDISO (s)", "speed-up", "analyse and factor (s)", "PARDISO (s)",
       "speed-up"});
  for_each_factored_model([](const std::string& name, const GaussianModel& model) {
    FactorTimes ours;
    FactorTimes theirs;
    for (const int choice : {0, 1, 2, 3}) {
      std::optional<ExactSolver> solver;
      lower(ours.first, 1, [&] { solver.emplace(model); });
      lower(ours.again, 2, [&] { solver->refactor(model); });
      Pardiso peer(model.information(), {choice % 2 == 1, choice >= 2});
      lower(theirs.first, 1, [&] {
        peer.analyse();
        peer.factor();
      });
      lower(theirs.again, 2, [&] { peer.factor(); });
      if (!peer.solve(model.potential()).isApprox(solver->mean(), 1e-7))
        throw std::runtime_error("PARDISO's mean differs");
      // Its threads spin for 0.2 s after their work.
      std::this_thread::sleep_for(std::chrono::milliseconds(300));
    }
    print_row({name, figure(ours.again), figure(theirs.again), figure(theirs.again / ours.again),
               figure(ours.first), figure(theirs.first), figure(theirs.first / ours.first)});
  });
}

void busy_suite() {
  print_header("Refactoring while another thread keeps one core busy",
               {"model", "one thread (s)", "two threads (s)", "two over one"});
  for_each_factored_model([](const std::string& name, const GaussianModel& model) {
    std::array solvers{ExactSolver(model, {.threads = 1}), ExactSolver(model, {.threads = 2})};
    const std::jthread neighbour([](const std::stop_token& stop) {
      while (!stop.stop_requested()) std::atomic_signal_fence(std::memory_order_seq_cst);
    });
    // The mean of some runs, since the scheduler's bad ones are what matters here.
    constexpr int rounds = 5;
    std::array<double, 2> seconds{};
    for (int run = 0; run < 2 * rounds; ++run)
      seconds[run % 2] += best_seconds(1, [&] { solvers[run % 2].refactor(model); }) / rounds;
    print_row({name, figure(seconds[0]), figure(seconds[1]), figure(seconds[1] / seconds[0])});
  });
}

}  // namespace dualfield::benchmarks
