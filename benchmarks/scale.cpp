#include <sstream>

#include "helpers/closed_form.hpp"
#include "measure.hpp"
#include "monte_carlo_peer.hpp"
#include "scale_runs.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

using Kind = ScaleModel::Kind;

Lattice cube(Index side) { return {side, side, side}; }

// The shorter of two runs, because noise only ever adds time.
ScaleRun run_twice(const ScaleModel& model, GaussianMethod method, int threads = 0) {
  ScaleRun first = run_apart(model, method, threads);
  first.seconds = std::min(first.seconds, run_apart(model, method, threads).seconds);
  return first;
}

void print_beside_exact(const ScaleModel& model) {
  const ScaleRun tiled = run_twice(model, GaussianMethod::tiled);
  ScaleRun exact = run_apart(model, GaussianMethod::exact);
  if (exact.seconds < 30)
    exact.seconds = std::min(exact.seconds, run_apart(model, GaussianMethod::exact).seconds);
  const auto& tilings = tiled.result.tilings;
  print_row(
      {model.name(), text(tilings.size()),
       text(std::ranges::max(tilings, {}, &TilingRecord::largest_tile).largest_tile),
       percent(tiled.result.variance_gap), percent(tiled.worst_error(exact.result.variance_upper)),
       figure(tiled.seconds), figure(exact.seconds), figure(exact.seconds / tiled.seconds),
       figure(tiled.bytes / 1e6), figure(exact.bytes / 1e6), figure(exact.bytes / tiled.bytes)});
}

void print_beside_sampling(const ScaleModel& model,
                           const std::vector<MonteCarloSettings>& settings) {
  const Vector variances = model.kind == Kind::siden
                               ? run_apart(model, GaussianMethod::exact).result.variance_upper
                               : test::membrane_variances(model.lattice, model.nugget);
  const auto print = [&](const std::string& method, const ScaleRun& run) {
    print_row({model.name(), method, percent(run.worst_error(variances)), figure(run.seconds),
               figure(run.bytes / 1e6)});
  };
  print("tiled", run_twice(model, GaussianMethod::tiled));
  for (const MonteCarloSettings& setting : settings)
    print(setting.name(), run_apart(model, setting));
}

struct HypreRun {
  double seconds = HUGE_VAL;
  std::string setting;
};

HypreRun fastest_hypre(const ScaleModel& model) {
  HypreRun best;
  for (const int ranks : thread_counts()) {
    const std::string command = text(
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 mpirun --allow-run-as-root --oversubscribe -n ",
        ranks, " '" DUALFIELD_HYPRE "' ", model.kind == Kind::plate ? "plate " : "membrane ",
        model.lattice.extents()[0], ' ', model.nugget);
    std::istringstream words(output_of(command));
    double seconds = HUGE_VAL;
    int iterations = 0;
    std::string name;
    if (!std::getline(words >> seconds >> iterations >> std::ws, name) || seconds >= best.seconds)
      continue;
    best = {seconds, text(name, ", ranks ", ranks, ", steps ", iterations)};
  }
  return best;
}

}  // namespace

void scale_exact_suite() {
  print_header("The mean and variances to 1%, against the exact method",
               {"model", "tilings", "largest tile", "gap", "worst error", "tiled (s)", "exact (s)",
                "speed-up", "tiled (MB)", "exact (MB)", "saving"});
  for (const Index side : {50, 500}) {
    print_beside_exact({Kind::membrane, {side, side}, 0.12});
    for (const double nugget : {2e-4, 1e-7})
      print_beside_exact({Kind::plate, {side, side}, nugget});
  }
  for (const double nugget : {0.12, 1e-4})
    print_beside_exact({Kind::membrane, {2000, 2000}, nugget});
  print_beside_exact({Kind::siden, cube(100)});
  print_beside_exact({Kind::membrane, cube(100), 1e-4});
}

void scale_sampling_suite() {
  print_header("Against block Rao-Blackwellized Monte Carlo, which gives no mean and no guarantee",
               {"model", "method", "worst error", "seconds", "MB"});
  print_beside_sampling(
      {Kind::siden, cube(80)},
      {{5, 16, 4, false}, {10, 16, 3, false}, {10, 16, 4, false}, {20, 10, 3, false}});
  print_beside_sampling({Kind::membrane, cube(80), 1e-4}, {{50, 10, 4, true}});
}

void scale_growth_suite() {
  print_header("Tenfold growth. Errors are against the closed form",
               {"model", "seconds", "us per node", "MB", "steps for the mean", "worst error",
                "one thread over all"});
  for (const ScaleModel& model : std::vector<ScaleModel>{{Kind::membrane, {632, 632}, 1e-4},
                                                         {Kind::membrane, {2000, 2000}, 1e-4},
                                                         {Kind::siden, cube(74)},
                                                         {Kind::siden, cube(160)},
                                                         {Kind::membrane, cube(74), 1e-4},
                                                         {Kind::membrane, cube(160), 1e-4}}) {
    const bool brief = model.lattice.extents()[0] != 160;
    const ScaleRun run =
        brief ? run_twice(model, GaussianMethod::tiled) : run_apart(model, GaussianMethod::tiled);
    print_row(
        {model.name(), figure(run.seconds),
         figure(1e6 * run.seconds / static_cast<double>(model.lattice.node_count())),
         figure(run.bytes / 1e6), text(run.result.iterations),
         model.kind == Kind::siden
             ? ""
             : percent(run.worst_error(test::membrane_variances(model.lattice, model.nugget))),
         brief ? figure(run_twice(model, GaussianMethod::tiled, 1).seconds / run.seconds) : ""});
  }
}

void off_lattice_suite() {
  print_header("Tiles on a membrane at 1e-4, and on the same with its nodes shuffled",
               {"lattice", "on it (s)", "tilings", "off it (s)", "tilings", "off over on"});
  for (const Lattice& lattice : {Lattice{632, 632}, cube(50)}) {
    const GaussianModel membrane = GaussianModel::thin_membrane(lattice, 1e-4);
    std::vector<std::string> row{shape_name(lattice)};
    std::vector<double> seconds;
    for (const GaussianModel& model :
         {membrane, GaussianModel::from_information(shuffled(membrane.information()))}) {
      GaussianResult result;
      seconds.push_back(best_seconds(
          2, [&, with_h = with_random_potential(model)] { result = TiledSolver(with_h).solve(); }));
      if (!result.converged) throw std::runtime_error(result.shortfall);
      row.insert(row.end(), {figure(seconds.back()), text(result.tilings.size())});
    }
    row.push_back(figure(seconds[1] / seconds[0]));
    print_row(row);
  }
}

void scale_mean_suite() {
  print_header("The mean alone to 1e-8, against hypre's BoomerAMG-preconditioned CG",
               {"model", "tiled (s)", "steps", "hypre (s)", "at its best with", "speed-up"});
  const Lattice lattice{1000, 1000};
  for (const ScaleModel& model : std::vector<ScaleModel>{{Kind::membrane, lattice, 0.12},
                                                         {Kind::membrane, lattice, 1e-4},
                                                         {Kind::plate, lattice, 2e-4},
                                                         {Kind::plate, lattice, 1e-7}}) {
    const GaussianModel built = model.build();
    MeanResult mean;
    const double seconds =
        best_seconds(3, [&] { mean = TiledSolver(built).solve_mean(built.potential()); });
    if (!mean.converged) throw std::runtime_error("the mean did not converge");
    const HypreRun hypre = fastest_hypre(model);
    print_row({model.name(), figure(seconds), text(mean.iterations), figure(hypre.seconds),
               hypre.setting, figure(hypre.seconds / seconds)});
  }
}

}  // namespace dualfield::benchmarks
