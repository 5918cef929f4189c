#include "cli/map.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

MapResult find_map(const DiscreteModel& model, const MapRequest& request, double reading_seconds,
                   const std::atomic<bool>& interrupted, ProgressLine& progress) {
  MapOptions options = request.options;
  options.interrupt = &interrupted;
  if (options.time_limit > 0)
    options.time_limit = std::max(options.time_limit - reading_seconds, 1e-9);
  options.on_progress = [&](const MapProgress& state) {
    std::ostringstream line;
    line << std::setprecision(10) << "value " << state.log_value << ", bound " << state.upper_bound;
    progress.update(line.str());
    return Control::proceed;
  };
  if (request.method == "auto") return solve_map(model, options);

  DiscreteRelaxationOptions relaxation = request.relaxation;
  relaxation.tolerance = options.tolerance;
  relaxation.memory_limit = options.memory_limit;
  if (request.method == "max-marginals") relaxation.method = DualMethod::max_marginals;
  if (request.method == "subgradient") relaxation.method = DualMethod::subgradient;

  relaxation.on_sweep = [&, timer = Timer()](const DiscreteSweepRecord& sweep) {
    options.on_progress(sweep.progress);
    const bool late = options.time_limit > 0 && timer.seconds() > options.time_limit;
    return late || interrupted ? Control::stop : Control::proceed;
  };
  return DiscreteRelaxationSolver(model, relaxation).solve();
}

struct MapReport {
  const MapRequest& request;
  const MapResult& result;
  Index variables;
  std::optional<std::string> evidence;
  double seconds;
  const std::vector<std::string>& notes;

  [[nodiscard]] std::string status() const { return name_of(status_names, result.status); }
  [[nodiscard]] Index persistent() const {
    return std::ranges::count_if(result.persistent,
                                 [](int label) { return label != MapResult::no_label; });
  }

  void print_text(std::ostream& out) const {
    field(out, "model") << variables << " variables, "
                        << (evidence ? "evidence from " + *evidence : "no evidence") << '\n';
    field(out, "status") << status() << " after " << result.iterations << " sweeps in " << seconds
                         << " s\n";
    field(out, "log value", 12) << result.log_value << '\n';
    field(out, "upper bound", 12) << result.upper_bound << '\n';
    if (result.log_value == -HUGE_VAL) return;
    field(out, "gap") << result.upper_bound - result.log_value << ", and up to " << result.tolerance
                      << " is a proof\n";
    field(out, "labels") << persistent() << " proved persistent, " << result.ties.size()
                         << " tied\n";
  }

  // JSON has no infinity, so that comes out as null.
  void print_json(std::ostream& out) const {
    const bool optimal = result.status == MapStatus::optimal;
    const nlohmann::ordered_json json{{"method", request.method},
                                      {"status", status()},
                                      {"converged", optimal},
                                      {"iterations", result.iterations},
                                      {"seconds", seconds},
                                      {"variables", variables},
                                      {"log_value", result.log_value},
                                      {"upper_bound", result.upper_bound},
                                      {"optimal", optimal},
                                      {"tolerance", result.tolerance},
                                      {"persistent", persistent()},
                                      {"ties", result.ties.size()},
                                      {"notes", notes}};
    out << json.dump() << '\n';
  }
};

}  // namespace

ExitStatus run(const MapRequest& request) {
  const Timer timer;
  std::optional<std::string> evidence = request.evidence;
  if (!evidence && !request.no_evidence) evidence = find_evidence(request.model);
  check_output(request.out, {request.model, evidence});
  ProgressLine progress(request.common.quiet);
  const Run on_threads({.threads = request.common.threads});
  progress.show("reading the model");
  DiscreteFile file = read_discrete_file(request.model, request.reading);
  DiscreteModel& model = file.model;
  if (evidence) read_evidence(*evidence, model);
  if (!request.shape.empty()) model.set_lattice(Lattice(request.shape));

  const std::atomic<bool>& interrupted = note_interrupt();  // It asks for the answer so far.
  const double reading_seconds = timer.seconds();
  const MapResult result = find_map(model, request, reading_seconds, interrupted, progress);
  const MapReport report{
      request,   result, model.variable_count(), evidence, timer.seconds() - reading_seconds,
      file.notes};
  progress.show("");
  // The result may rest on them, so even a quiet run says these.
  for (const std::string& note : file.notes)
    std::cerr << "dualfield: " << request.model << ": " << note << '\n';
  if (request.out && result.log_value > -HUGE_VAL) write_map(*request.out, result.assignment);
  print_report(report, request.common);
  if (result.status == MapStatus::infeasible) {
    throw InvalidInput(request.model + ": the model is infeasible: its zeros" +
                       (evidence ? " and its evidence" : "") + " forbid every assignment");
  }
  if (result.status == MapStatus::unsolved) {
    std::cerr << "dualfield: stopped before a feasible assignment was found, so none is written\n";
    return ExitStatus::stopped_early;
  }
  return interrupted && result.status != MapStatus::optimal ? ExitStatus::stopped_early
                                                            : ExitStatus::done;
}

}  // namespace dualfield::cli
