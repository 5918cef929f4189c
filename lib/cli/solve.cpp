#include "cli/solve.hpp"

#include <cmath>
#include <sstream>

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

struct Answers {
  GaussianResult combined;
  Matrix draws;
};

// The nodes and any combinations each get half of the failure probability.
SampledOptions sampled_options(const SolveRequest& request) {
  SampledOptions options = request.options.sampled;
  if (request.combinations) options.failure_probability /= 2;
  return options;
}

// The solver is refused before it knows of the samples, so their memory is added to what it names.
Answers answer_queries(const SolveRequest& request, const GaussianModel& model) {
  Answers answers;
  if (!request.combinations && request.samples == 0) return answers;
  const SparseMatrix rows =
      request.combinations ? read_matrix(*request.combinations) : SparseMatrix();
  if (request.options.method == GaussianMethod::sampled) {
    answers.combined = SampledSolver(model, sampled_options(request)).solve_combinations(rows);
    return answers;
  }
  std::optional<ExactSolver> solver;
  try {
    solver.emplace(model, request.options.exact);
  } catch (const OutOfMemory& error) {
    if (!error.least_limit() || request.samples == 0) throw;
    const double least = *error.least_limit() +
                         20.0 * request.samples * static_cast<double>(model.node_count() + 1000);
    throw OutOfMemory("the exact method needs about " +
                          std::to_string(std::llround(std::ceil(least / 1e6))) +
                          " MB of memory with these samples, which is more than it may have",
                      least);
  }
  if (request.combinations) {
    answers.combined.variance_lower = answers.combined.variance_upper = solver->variances_of(rows);
    answers.combined.mean = rows * solver->mean();
  }
  if (request.samples > 0) answers.draws = solver->samples(request.samples, request.sample_seed);
  return answers;
}

void write_answers(const SolveRequest& request, Answers answers) {
  if (request.combinations_out) write_csv(*request.combinations_out, answers.combined);
  if (!request.samples_out) return;
  const RasterGrid grid{Lattice{answers.draws.rows(), answers.draws.cols()}};
  answers.draws.transposeInPlace();
  write_raster(*request.samples_out, grid,
               Eigen::Map<const Vector>(answers.draws.data(), answers.draws.size()),
               RasterFormat::csv);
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

ExitStatus solve_and_report(const SolveRequest& request) {
  const Timer since_start;
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  std::optional<Run> in_time(RunOptions{.time_limit = last_moment(request, since_start)});
  progress.show("reading the model");
  const LoadedModel loaded = load_model(request);
  const GaussianModel& model = loaded.model;
  EstimateOptions options = request.options;
  for (const std::string& path : request.summaries) {
    if (auto& levels = options.relaxation.multiscale)
      levels->summaries.push_back(read_matrix(path));
  }
  options.relaxation.on_sweep = [&](const SweepRecord& record) {
    progress.update(describe(record));
    return Control::proceed;
  };
  options.sampled = sampled_options(request);
  options.sampled.on_tiling = options.tiled.on_tiling = [&](const TilingRecord& record) {
    progress.update(std::to_string(record.nodes_left) + " nodes need a better bound");
    return Control::proceed;
  };
  progress.show("solving for " + std::to_string(model.node_count()) + " nodes");
  // These need the most memory, so they are refused before anything is written.
  Answers answers = answer_queries(request, model);
  if (options.time_limit > since_start.seconds()) in_time.reset();
  const std::string combined_shortfall = answers.combined.shortfall;
  const double combined_failure_probability = answers.combined.failure_probability;
  write_answers(request, std::move(answers));

  if (options.time_limit > 0)
    options.time_limit = std::max(options.time_limit - since_start.seconds(), 1e-9);
  const Timer timer;
  GaussianResult result = estimate(model, options);
  in_time.reset();
  result.failure_probability += combined_failure_probability;
  if (!combined_shortfall.empty()) {
    result.shortfall += (result.converged ? "for the combinations, " : "; for the combinations, ") +
                        combined_shortfall;
    result.converged = false;
  }
  SolveReport report{model, loaded.components, result, timer.seconds(), loaded.notes};
  if (request.check_exact) {
    progress.show("checking against the exact method");
    report.check = check_against_exact(model, result);
  }
  progress.show("");
  if (request.out) write_csv(*request.out, result);
  print_report(report, request.common);
  if (result.converged) return ExitStatus::done;
  if (!request.common.quiet) {
    std::cerr << "dualfield: "
              << (result.shortfall.empty() ? "stopped before the tolerance was met"
                                           : result.shortfall)
              << (result.variance_upper.allFinite() ? "; the variance bounds still hold\n" : "\n");
  }
  return ExitStatus::stopped_early;
}

}  // namespace

ExitStatus run(const SolveRequest& request) {
  for (const auto& out : {request.out, request.combinations_out, request.samples_out})
    check_output(out, inputs_of(request));
  try {
    return solve_and_report(request);
  } catch (const Stopped&) {
    std::cerr << "dualfield: the time limit came before there was any finite bound on the "
                 "variances, so no result is written\n";
    return ExitStatus::stopped_early;
  }
}

}  // namespace dualfield::cli
