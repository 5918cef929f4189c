#include "cli/solve.hpp"

#include <cmath>
#include <sstream>

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

std::vector<std::optional<std::string>> inputs_of(const SolveRequest& request) {
  std::vector<std::optional<std::string>> inputs{
      request.information,     request.factors,           request.potential,
      request.graph,           request.observations,      request.error_sd,
      request.constraint_rows, request.constraint_values, request.combinations};
  inputs.insert(inputs.end(), request.summaries.begin(), request.summaries.end());
  return inputs;
}

std::string describe(const SweepRecord& record) {
  std::ostringstream line;
  line.precision(2);
  line << "sweep " << record.sweep << ": residual " << record.residual << ", disagreement "
       << record.disagreement;
  return line.str();
}

// The limit of a Run that lets the methods end by themselves, and still keeps the user's.
double last_moment(const SolveRequest& request, const Timer& since_start) {
  const double limit = request.options.time_limit;
  return limit > 0 ? std::max(limit + 0.6 - since_start.seconds(), 1e-9) : 0;
}

// The nodes and any combinations each get half of the failure probability.
EstimateOptions options_of(const SolveRequest& request, ProgressLine& progress) {
  EstimateOptions options = request.options;
  if (request.combinations) options.sampled.failure_probability /= 2;
  for (const std::string& path : request.summaries) {
    if (auto& levels = options.relaxation.multiscale)
      levels->summaries.push_back(read_matrix(path));
  }
  options.relaxation.on_sweep = [&](const SweepRecord& record) {
    progress.update(describe(record));
    return Control::proceed;
  };
  options.sampled.on_tiling = options.tiled.on_tiling = [&](const TilingRecord& record) {
    progress.update(std::to_string(record.nodes_left) + " nodes need a better bound");
    return Control::proceed;
  };
  return options;
}

void add_combinations(const GaussianResult& combined, GaussianResult& result) {
  result.failure_probability += combined.failure_probability;
  if (combined.shortfall.empty()) return;
  result.shortfall += (result.converged ? "for the combinations, " : "; for the combinations, ") +
                      combined.shortfall;
  result.converged = false;
}

std::array<double, 2> range_of(const Vector& lower, const Vector& upper, SolveSite& site) {
  return {-site.most(lower.size() > 0 ? -lower.minCoeff() : -HUGE_VAL),
          site.most(upper.size() > 0 ? upper.maxCoeff() : -HUGE_VAL)};
}

ExitStatus solve_and_report(const SolveRequest& request, SolveSite& site) {
  const Timer since_start;
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  const bool notes_signals = site.ends_in_order() || !request.options.checkpoint.empty();
  const Run until_signal({.interrupt = notes_signals ? &note_interrupt() : nullptr});
  std::optional<Run> in_time(RunOptions{.time_limit = last_moment(request, since_start)});
  progress.show("reading the model");
  SolveReport report;
  site.load(request, report);
  EstimateOptions options = options_of(request, progress);
  progress.show("solving for " + std::to_string(report.nodes) + " nodes");
  // These need the most memory, so they are refused before anything is written.
  const bool has_queries = request.combinations || request.samples > 0;
  const GaussianResult combined = has_queries ? site.answer(request, options) : GaussianResult();
  if (options.time_limit > since_start.seconds()) in_time.reset();
  if (has_queries) site.write_queries(request);

  if (options.time_limit > 0)
    options.time_limit = std::max(options.time_limit - since_start.seconds(), 1e-9);
  const Timer timer;
  GaussianResult& result = report.result = site.estimate(options);
  report.seconds = timer.seconds();
  in_time.reset();
  add_combinations(combined, result);
  report.means = range_of(result.mean, result.mean, site);
  report.variances = range_of(result.variance_lower, result.variance_upper, site);
  if (request.check_exact) {
    progress.show("checking against the exact method");
    report.check = site.check(result);
  }
  progress.show("");
  if (request.out) site.write(*request.out, result);
  print_report(report, request.common);
  if (result.converged) return ExitStatus::done;
  if (!request.common.quiet) {
    std::cerr << "dualfield: "
              << (result.shortfall.empty() ? "stopped before the tolerance was met"
                                           : result.shortfall)
              << (report.variances[1] < HUGE_VAL ? "; the variance bounds still hold\n" : "\n");
  }
  return ExitStatus::stopped_early;
}

}  // namespace

GaussianModel load_intrinsic(const SolveRequest& request, SolveReport& report) {
  const NeighbourGraph graph = read_graph(*request.graph);
  const GaussianModel model = intrinsic_model(graph, request.intrinsic);
  report.components = scaled_components(graph);
  report.notes = graph.notes;
  return model;
}

ExitStatus run(const SolveRequest& request, SolveSite& site) {
  site.once([&] {
    for (const auto& out : {request.out, request.combinations_out, request.samples_out})
      check_output(out, inputs_of(request));
  });
  try {
    return solve_and_report(request, site);
  } catch (const Stopped&) {
    if (site.most(interrupting_signal()) > 0) throw;
    std::cerr << "dualfield: the time limit came before there was any finite bound on the "
                 "variances, so no result is written\n";
    return ExitStatus::stopped_early;
  }
}

}  // namespace dualfield::cli
