#include <sstream>

#include "cli/load_model.hpp"
#include "cli/names.hpp"
#include "cli/output_check.hpp"
#include "cli/progress_line.hpp"
#include "cli/solve_report.hpp"
#include "cli/timer.hpp"
#include "dualfield/dualfield.hpp"

namespace dualfield::cli {
namespace {

MultiscaleOptions multiscale_options_of(const SolveRequest& request) {
  MultiscaleOptions options;
  if (request.cycle == "v" || request.cycle == "V") options.cycle = Cycle::v;
  options.levels = request.levels.value_or(0);
  options.accelerate = !request.no_acceleration;
  for (const std::string& path : request.summaries) options.summaries.push_back(read_matrix(path));
  return options;
}

EstimateOptions options_of(const SolveRequest& request) {
  EstimateOptions options;
  options.method = value_named(method_names, request.method);
  if (request.combinations || request.samples > 0) options.method = GaussianMethod::exact;
  TiledOptions& tiled = options.tiled;
  tiled.variance_tolerance = request.variance_tolerance.value_or(tiled.variance_tolerance);
  tiled.tolerance = request.tolerance.value_or(tiled.tolerance);
  tiled.max_iterations = request.max_iterations.value_or(tiled.max_iterations);
  tiled.tile_width = request.tile_width;
  tiled.time_limit = request.time_limit;
  RelaxationOptions& relaxation = options.relaxation;
  if (options.method == GaussianMethod::multiscale) {
    relaxation.multiscale = multiscale_options_of(request);
  }
  // Multiscale relaxation's own blocks have no width, so there a width asks for strips.
  const std::string kind = request.decomposition.value_or(
      relaxation.multiscale && request.strip_width ? "strips" : "auto");
  relaxation.decomposition.kind = value_named(decomposition_names, kind);
  relaxation.decomposition.width = request.strip_width.value_or(0);
  relaxation.decomposition.extra_edges = request.extra_edges;
  relaxation.backend = value_named(backend_names, request.backend);
  if (request.agree_on == "means") relaxation.agree_on = AgreeOn::means;
  relaxation.tolerance = request.tolerance.value_or(relaxation.tolerance);
  relaxation.max_iterations = request.max_iterations.value_or(relaxation.max_iterations);
  options.exact.threads = tiled.threads = relaxation.threads = request.common.threads;
  options.exact.memory_limit = tiled.memory_limit = relaxation.memory_limit =
      static_cast<double>(request.memory_limit.value_or(0));
  return options;
}

std::vector<std::optional<std::string>> inputs_of(const SolveRequest& request) {
  std::vector<std::optional<std::string>> inputs{
      request.information,     request.factors,           request.potential,
      request.graph,           request.observations,      request.error_sd,
      request.constraint_rows, request.constraint_values, request.combinations};
  inputs.insert(inputs.end(), request.summaries.begin(), request.summaries.end());
  return inputs;
}

void write_queries(const SolveRequest& request, const ExactSolver& solver) {
  if (request.combinations && request.combinations_out) {
    const SparseMatrix rows = read_matrix(*request.combinations);
    GaussianResult combined;
    combined.variance_lower = combined.variance_upper = solver.variances_of(rows);
    combined.mean = rows * solver.mean();
    write_csv(*request.combinations_out, combined);
  }
  if (request.samples_out) {
    const Matrix draws = solver.samples(request.samples, request.sample_seed);
    write_raster(*request.samples_out, {Lattice{draws.rows(), draws.cols()}},
                 draws.reshaped<Eigen::RowMajor>(), RasterFormat::csv);
  }
}

std::string describe(const SweepRecord& record) {
  std::ostringstream line;
  line.precision(2);
  line << "sweep " << record.sweep << ": residual " << record.residual << ", disagreement "
       << record.disagreement;
  return line.str();
}

}  // namespace

ExitStatus run(const SolveRequest& request) {
  for (const auto& out : {request.out, request.combinations_out, request.samples_out})
    check_output(out, inputs_of(request));
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  progress.show("reading the model");
  const LoadedModel loaded = load_model(request);
  const GaussianModel& model = loaded.model;

  EstimateOptions options = options_of(request);
  options.relaxation.on_sweep = [&](const SweepRecord& record) {
    progress.update(describe(record));
    return Control::proceed;
  };
  options.tiled.on_tiling = [&](const TilingRecord& record) {
    progress.update(std::to_string(record.nodes_left) + " nodes need a better bound");
    return Control::proceed;
  };
  progress.show("solving for " + std::to_string(model.node_count()) + " nodes");
  const Timer timer;
  const GaussianResult result = estimate(model, options);

  SolveReport report{model,           result,       name_of(method_names, result.method),
                     timer.seconds(), std::nullopt, loaded.components};
  if (request.check_exact) {
    progress.show("checking against the exact method");
    report.check = check_against_exact(model, result, {.threads = request.common.threads});
  }
  if (request.combinations || request.samples > 0)
    write_queries(request, ExactSolver(model, options.exact));
  progress.show("");
  if (request.out) write_csv(*request.out, result);
  if (request.common.json) {
    print_json(std::cout, report);
  } else if (!request.common.quiet) {
    print_text(std::cout, report);
  }
  if (result.converged) return ExitStatus::done;
  if (!request.common.quiet) {
    std::cerr << "dualfield: "
              << (result.shortfall.empty() ? "stopped before the tolerance was met"
                                           : result.shortfall)
              << "; the variance bounds still hold\n";
  }
  return ExitStatus::stopped_early;
}

}  // namespace dualfield::cli
