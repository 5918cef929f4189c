// Memory limits, fixed effects and constraints, on the models of applied_models.hpp.

#include <filesystem>

#include "applied_models.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "measure.hpp"
#include "program_runs.hpp"
#include "suites.hpp"
#include "support/messages.hpp"
#include "support/system_limits.hpp"

namespace dualfield::benchmarks {
namespace {

void print_limit_header() {
  print_header("The exact method under a memory limit",
               {"model", "limit (GB)", "peak (GB)", "seconds", "without a limit (GB)",
                "time over that run's"});
}

// The run without a limit is left out where a factor of three times the limit would not fit.
void compare_limit(const std::string& name, double limit, bool shuffle,
                   const std::function<GaussianModel()>& build) {
  write_information(build, shuffle);
  const ProgramCost limited =
      cost_of_solving(text("--method exact --out limited.csv --memory-limit ", limit));
  std::vector<std::string> row{name, figure(limit / 1e9), figure(limited.bytes / 1e9),
                               figure(limited.seconds)};
  if (3 * limit < available_memory()) {
    const ProgramCost whole = cost_of_solving("--method exact --out whole.csv");
    output_of("cmp limited.csv whole.csv >&2 && echo");
    row.insert(row.end(), {figure(whole.bytes / 1e9), figure(limited.seconds / whole.seconds)});
  }
  row.resize(6);
  print_row(row);
  for (const char* file : {"J.mtx", "limited.csv", "whole.csv"}) std::filesystem::remove(file);
}

double seconds_from_bare(const GaussianModel& model, GaussianMethod method, int runs) {
  const GaussianModel bare =
      GaussianModel::from_information(model.information()).with_potential(model.potential());
  return best_seconds(runs, [&] {
    if (!estimate(bare, {.method = method}).converged)
      throw std::runtime_error("a run did not converge");
  });
}

}  // namespace

void applied_memory_suite() {
  print_limit_header();
  compare_limit("Matérn mesh, 1000²", 1.5e9, true, [] { return matern_mesh(1000); });
  compare_limit("ocean grid, 1100²", 1.1e9, false, [] { return ocean_grid(1100); });
  compare_limit("Matérn volume, 64³", 2.7e9, false, [] { return matern_volume(64); });
}

void applied_large_suite() {
  print_limit_header();
  compare_limit("space-time, 106² × 39", 6e9, true, [] { return space_time(106, 39); });
  compare_limit("tetrahedra, 80³", 8e9, true, [] { return tetrahedral_mesh(80); });
}

void applied_effects_suite() {
  print_header("Four fixed effects on a membrane",
               {"lattice", "method", "without (s)", "with (s)", "ratio"});
  const Lattice plane{300, 300};
  for (const auto& [lattice, name, method] :
       {std::tuple{plane, "exact", GaussianMethod::exact},
        {plane, "tiled", GaussianMethod::tiled},
        {plane, "lr", GaussianMethod::relaxation},
        {plane, "multiscale", GaussianMethod::multiscale},
        {Lattice{100, 100, 100}, "tiled", GaussianMethod::tiled}}) {
    const int runs = lattice.node_count() > 100'000 ? 1 : 2;
    const double without = seconds_from_bare(membrane_with_effects(lattice, 0), method, runs);
    const double with = seconds_from_bare(membrane_with_effects(lattice, 4), method, runs);
    print_row({shape_name(lattice), name, figure(without), figure(with), figure(with / without)});
  }
  print_header("Walks that each sum to zero", {"groups", "seconds"});
  for (const Index groups : {2000, 20'000}) {
    const GaussianModel model = replicated_walks(groups);
    print_row({text(groups), figure(best_seconds(3, [&] { estimate(model); }))});
  }
}

}  // namespace dualfield::benchmarks
