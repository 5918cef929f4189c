#include <array>

#include "cholmod_peer.hpp"
#include "dualfield/gaussian/relaxation.hpp"
#include "measure.hpp"
#include "suites.hpp"

namespace dualfield::benchmarks {
namespace {

GaussianModel membrane(Index side) {
  return with_random_potential(GaussianModel::thin_membrane({side, side}, 0.12));
}

RelaxationOptions strips_of_eight(int threads) {
  return {.decomposition = {.width = 8}, .threads = threads};
}

// Includes the mean, the residual and the objective that every sweep reports.
double sweep_seconds(const GaussianModel& model, int threads) {
  RelaxationSolver solver(model, strips_of_eight(threads));
  return best_seconds(8, [&] { solver.sweep(); });
}

}  // namespace

void sweep_suite() {
  constexpr std::array<Index, 2> sides{250, 1000};
  std::array<double, 2> bytes{};
  for (int i = 0; i < 2; ++i) {
    bytes[i] =
        peak_bytes([&] { RelaxationSolver(membrane(sides[i]), strips_of_eight(0)).solve(); });
  }
  print_header("Relaxation of a membrane with K = 8",
               {"lattice", "set-up (s)", "sweep (s)", "on one thread (s)", "ns per node",
                "peak bytes per node", "whole run (s)"});
  std::array<double, 2> per_node{};
  double sweep = 0;
  for (int i = 0; i < 2; ++i) {
    const GaussianModel model = membrane(sides[i]);
    const auto nodes = static_cast<double>(model.node_count());
    const double set_up =
        best_seconds(2, [&] { const RelaxationSolver solver(model, strips_of_eight(0)); });
    const double whole =
        best_seconds(2, [&] { RelaxationSolver(model, strips_of_eight(0)).solve(); });
    sweep = sweep_seconds(model, 0);
    per_node[i] = 1e9 * sweep / nodes;
    bytes[i] /= nodes;
    print_row({shape_name(*model.lattice()), figure(set_up), figure(sweep),
               figure(sweep_seconds(model, 1)), figure(per_node[i]), figure(bytes[i]),
               figure(whole)});
  }
  print_row(
      {"ratio", "", "", "", figure(per_node[1] / per_node[0]), figure(bytes[1] / bytes[0]), ""});

  print_header("CHOLMOD on the larger lattice",
               {"ordering", "analysis (s)", "factorization (s)", "sweep / both"});
  const auto compare = [&](const char* ordering, const CholmodTimes& times) {
    print_row({ordering, figure(times.analysis), figure(times.factorization),
               figure(sweep / (times.analysis + times.factorization))});
  };
  const GaussianModel model = membrane(sides[1]);
  compare("its default", time_default_cholmod(model));
  compare("our geometric dissection", time_tuned_cholmod(model));
}

}  // namespace dualfield::benchmarks
