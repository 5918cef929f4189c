#include "cli/map.hpp"

#include <algorithm>
#include <sstream>

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

MapOptions options_after(const MapRequest& request, double seconds,
                         const std::atomic<bool>& interrupted) {
  MapOptions options = request.options;
  options.interrupt = &interrupted;
  options.time_limit = conventions::time_left(options.time_limit, seconds);
  return options;
}

MapResult find_map(const DiscreteFile& file, const MapRequest& request, MapOptions options,
                   ProgressLine& progress) {
  const DiscreteModel& model = file.model;
  options.on_progress = [&](const MapProgress& state) {
    std::ostringstream line;
    line << std::setprecision(10) << "value " << cost_of(state.log_value, file.objective)
         << ", bound " << cost_of(state.upper_bound, file.objective);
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
    return late || *options.interrupt ? Control::stop : Control::proceed;
  };
  return DiscreteRelaxationSolver(model, relaxation).solve();
}

DiscreteFile read_model(const MapRequest& request, const std::optional<std::string>& evidence) {
  DiscreteFile file = read_discrete(request.model, request.reading);
  if (evidence) read_evidence(*evidence, file.model);
  for (const std::string_view observation : request.observations) {
    const std::size_t sign = observation.find('=');
    naming_file(request.model, [&] {
      file.model.observe_by_name(observation.substr(0, sign), observation.substr(sign + 1));
    });
  }
  if (!request.shape.empty()) file.model.set_lattice(Lattice(request.shape));
  return file;
}

}  // namespace

ExitStatus run(const MapRequest& request) {
  const Timer timer;
  std::optional<std::string> evidence = request.evidence;
  if (!evidence && !request.no_evidence) evidence = find_evidence(request.model);
  check_output(request.out, {request.model, evidence});
  check_output(request.labels_out, {request.model, evidence});
  ProgressLine progress(request.common.quiet);
  const Run on_threads({.threads = request.common.threads});
  progress.show("reading the model");
  const DiscreteFile file = read_model(request, evidence);

  const std::atomic<bool>& interrupted = note_interrupt();  // It asks for the answer so far.
  const double reading_seconds = timer.seconds();
  const MapResult result =
      find_map(file, request, options_after(request, reading_seconds, interrupted), progress);
  const Conflict conflict =
      result.status == MapStatus::infeasible
          ? find_conflict(file.model, options_after(request, timer.seconds(), interrupted))
          : Conflict();
  const MapReport report{request,  file,     result,
                         conflict, evidence, timer.seconds() - reading_seconds};
  progress.show("");
  // The result may rest on them, so even a quiet run says these.
  for (const std::string& note : file.notes)
    std::cerr << "dualfield: " << request.model << ": " << note << '\n';
  if (request.out && result.log_value > -HUGE_VAL) write_map(*request.out, result.assignment);
  if (request.labels_out && result.log_value > -HUGE_VAL)
    write_labels(*request.labels_out, file.model, result.assignment);
  print_report(report, request.common);
  if (result.status == MapStatus::infeasible) {
    const bool is_observed = evidence || !request.observations.empty();
    const std::string in_general = std::string("its zeros") +
                                   (is_observed ? " and its evidence" : "") +
                                   " forbid every assignment";
    throw InvalidInput(request.model + ": the model is infeasible: " +
                       (conflict.description.empty() ? in_general : conflict.description));
  }
  if (result.status == MapStatus::unsolved) {
    std::cerr << "dualfield: stopped before a feasible assignment was found, so none is written\n";
    return ExitStatus::stopped_early;
  }
  return interrupted && result.status != MapStatus::optimal ? ExitStatus::stopped_early
                                                            : ExitStatus::done;
}

}  // namespace dualfield::cli
