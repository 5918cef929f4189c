// The sampled method on a bare, shuffled J: beside the exact method, and beside Monte Carlo.

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "applied_models.hpp"
#include "helpers/calibration.hpp"
#include "measure.hpp"
#include "monte_carlo_peer.hpp"
#include "program_runs.hpp"
#include "scale_runs.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

// It removes the file.
ScaleRun take_bounds(const std::string& path) {
  std::ifstream file(path);
  file.ignore(1000, '\n');
  std::vector<double> lower;
  std::vector<double> upper;
  char comma = 0;
  for (double mean = 0; file >> mean;)
    file >> comma >> lower.emplace_back() >> comma >> upper.emplace_back();
  if (!file.eof() || lower.empty()) throw std::runtime_error("cannot read " + path);
  std::filesystem::remove(path);
  ScaleRun run;
  run.result.variance_lower = Vector::Map(lower.data(), std::ssize(lower));
  run.result.variance_upper = Vector::Map(upper.data(), std::ssize(upper));
  return run;
}

void compare_programs(const std::string& name, const std::string& matrix, bool with_exact) {
  const ProgramCost sampled = cost_of_solving("--method sampled --out bounds.csv", matrix);
  const ScaleRun bounds = take_bounds("bounds.csv");
  const auto nodes = static_cast<double>(bounds.result.variance_upper.size());
  std::vector<std::string> row{name, figure(sampled.seconds), figure(sampled.bytes / 1e9),
                               figure(1e6 * sampled.seconds / nodes),
                               figure(sampled.bytes / 1e3 / nodes)};
  if (with_exact) {
    const ProgramCost exact = cost_of_solving("--method exact --out exact.csv", matrix);
    row.insert(
        row.end(),
        {figure(exact.seconds), figure(exact.bytes / 1e9), figure(exact.seconds / sampled.seconds),
         percent(bounds.worst_error(take_bounds("exact.csv").result.variance_upper))});
  }
  row.resize(9);
  print_row(row);
}

void compare_with_monte_carlo(const ScaleModel& model,
                              const std::vector<MonteCarloSettings>& settings) {
  const ScaleRun exact = run_apart(model, GaussianMethod::exact);
  const auto print = [&](const std::string& method, const ScaleRun& run) {
    print_row({model.name(), method, percent(run.worst_error(exact.result.variance_upper)),
               figure(run.seconds), figure(run.bytes / 1e6)});
  };
  print("exact", exact);
  print("sampled", run_apart(model, [](const GaussianModel& built) {
          return SampledSolver(GaussianModel::from_information(built.information())
                                   .with_potential(built.potential()))
              .solve();
        }));
  for (const MonteCarloSettings& setting : settings)
    print(setting.name(), run_apart(model, setting));
}

}  // namespace

void sampled_large_suite() {
  print_header("The sampled method to 1%, and the exact method. A violated bound ends the run",
               {"model", "seconds", "GB", "us per node", "kB per node", "exact (s)", "exact (GB)",
                "speed-up", "worst error"});
  if (const char* const folder = std::getenv("DUALFIELD_MATRICES")) {
    for (const auto& file : std::filesystem::directory_iterator(folder))
      compare_programs(file.path().stem(), file.path(), true);
    return;
  }
  const auto compare = [](const std::string& name, const std::function<GaussianModel()>& build,
                          bool with_exact = true) {
    write_information(build, true);
    compare_programs(name, "J.mtx", with_exact);
    std::filesystem::remove("J.mtx");
  };
  compare("Matérn volume, 46³", [] { return matern_volume(46); });
  compare("Matérn volume, 80³", [] { return matern_volume(80); });
  compare(
      "Matérn volume, 100³", [] { return matern_volume(100); }, false);
  compare("tetrahedra, 80³", [] { return tetrahedral_mesh(80); });
  compare("space-time, 106² × 39", [] { return space_time(106, 39); });
  compare("Matérn mesh, 500²", [] { return matern_mesh(500); });
}

void sampled_peers_suite() {
  print_header(
      "Beside block Rao-Blackwellized Monte Carlo. The peers get the lattice and the factors",
      {"model", "method", "worst error", "seconds", "MB"});
  compare_with_monte_carlo({ScaleModel::Kind::matern, {48, 48, 48}, 0.01},
                           {{20, 12, 6, false}, {20, 12, 8, false}});
  compare_with_monte_carlo({ScaleModel::Kind::matern, {500, 500}, 0.01},
                           {{10, 100, 18, false}, {10, 100, 20, false}});
}

void sampled_calibration_suite() {
  constexpr int runs = 2000;
  print_header(text("Runs with any wrong bound, of ", runs),
               {"model", "at 0.5", "at 0.1", "least gap"});
  for (const auto& [name, model] :
       {std::pair{"Matérn mesh, 11²", test::bare_matern(2, 11, 8, 0.03)},
        {"Matérn mesh, 6³", test::bare_matern(3, 6, 5, 0.03)}}) {
    const Vector variances = ExactSolver(model).variances();
    const test::Calibration often = test::calibrate(model, variances, 0.5, runs);
    const test::Calibration seldom = test::calibrate(model, variances, 0.1, runs);
    print_row({name, text(often.failures), text(seldom.failures),
               percent(std::min(often.least_gap, seldom.least_gap))});
    if (often.failures > 0.5 * runs || seldom.failures > 0.1 * runs)
      throw std::runtime_error("more runs failed than allowed");
  }
}

}  // namespace dualfield::benchmarks
