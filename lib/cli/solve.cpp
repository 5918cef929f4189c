#include "cli/solve.hpp"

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

  EstimateOptions options = request.options;
  for (const std::string& path : request.summaries) {
    if (auto& levels = options.relaxation.multiscale)
      levels->summaries.push_back(read_matrix(path));
  }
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

  SolveReport report{model, loaded.components, result, timer.seconds()};
  if (request.check_exact) {
    progress.show("checking against the exact method");
    report.check = check_against_exact(model, result);
  }
  if (request.combinations || request.samples > 0)
    write_queries(request, ExactSolver(model, options.exact));
  progress.show("");
  if (request.out) write_csv(*request.out, result);
  print_report(report, request.common);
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
