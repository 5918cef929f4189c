// The Gaussian experiments of Johnson, Malioutov and Willsky (2007). They write CSV files into the
// working folder, which paper.gnuplot draws.

#include <fstream>

#include "convergence.hpp"
#include "gaussian/relaxation/relax.hpp"
#include "gaussian/relaxation/upper_bounds.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

constexpr Index field_side = 50;

struct Field {
  std::string name;
  Problem problem;
  int paper_width;
  std::string paper_figures;
  std::string paper_on_propagation;
};

std::string excess(const Field& field, const Vector& variances) {
  return figure(100 * (variances.cwiseQuotient(field.problem.variances).mean() - 1)) + "%";
}

// The paper's own bound, without the help of the first split.
Vector bound_at_agreement(const Field& field, const DecompositionOptions& strips, int sweeps) {
  const auto relaxed =
      gaussian::relax(gaussian::ModelData::of(field.problem.model), {.decomposition = strips});
  for (int sweep = 0; sweep < sweeps; ++sweep) relaxed->sweep();
  return gaussian::variance_upper_bounds(*relaxed).variances;
}

void write_ratio_map(const Field& field, const Vector& upper) {
  const Eigen::IOFormat csv(6, Eigen::DontAlignCols, ",");
  const Eigen::MatrixXd ratios =
      upper.cwiseQuotient(field.problem.variances).reshaped(field_side, field_side).transpose();
  std::ofstream(field.name + "_ratio.csv") << ratios.format(csv) << '\n';
}

void run_field(const Field& field) {
  constexpr double counted_error = 1e-8;
  const Goal goal{.error = 1e-11, .iterations = 3000};
  const Goal with_variances{
      .error = goal.error, .iterations = goal.iterations, .with_variances = true};
  print_header(
      text("Thin ", field.name,
           ": mean excess of the variances over the exact ones, and sweeps to an error of 1e-8"),
      {"method", "excess", "at agreement alone", "sweeps", "paper", "linear constraints: excess",
       "sweeps", "Gauss-Seidel sweeps"});
  for (const int width : {4, 8, 12, 16}) {
    const DecompositionOptions strips{.width = width};
    const RelaxationOptions linear_options{.decomposition = strips, .agree_on = AgreeOn::means};
    const Trace quadratic =
        trace_relaxation(field.problem, {.decomposition = strips}, with_variances);
    const Trace linear = trace_relaxation(field.problem, linear_options, goal);
    const Trace gauss_seidel = trace_gauss_seidel(field.problem, strips, goal);
    quadratic.write(text(field.name, "_lr", width, ".csv"));
    linear.write(text(field.name, "_linear", width, ".csv"));
    gauss_seidel.write(text(field.name, "_gs", width, ".csv"));
    if (width == field.paper_width) write_ratio_map(field, quadratic.variances.back());
    print_row(
        {text("K = ", width), excess(field, quadratic.variances.back()),
         excess(field, bound_at_agreement(field, strips, count_of(quadratic.errors))),
         quadratic.iterations_to(counted_error),
         width == field.paper_width ? field.paper_figures : "",
         excess(field, RelaxationSolver(field.problem.model, linear_options).variance_upper()),
         linear.iterations_to(counted_error), gauss_seidel.iterations_to(counted_error)});
  }
  const Trace propagation = trace_belief_propagation(field.problem, goal);
  propagation.write(field.name + "_bp.csv");
  print_row({"loopy BP", propagation.diverged ? "" : excess(field, propagation.variances.back()),
             "", propagation.iterations_to(counted_error), field.paper_on_propagation, "", "", ""});
}

void run_chain(const Problem& chain) {
  const Goal goal{.error = 1e-6};
  const auto relax = [&](const MultiscaleOptions& options, int runs) {
    Trace best = trace_relaxation(chain, {.multiscale = options}, goal);
    for (int run = 1; run < runs; ++run) {
      best.seconds =
          std::min(best.seconds, trace_relaxation(chain, {.multiscale = options}, goal).seconds);
    }
    return best;
  };
  print_header("Chain of 1024 nodes with nugget 1e-5 and blocks of 4, to an error of 1e-6",
               {"method", "iterations", "seconds", "times the default's"});
  const Trace usual = relax({}, 5);
  const auto report = [&](const char* method, const char* file, const Trace& trace) {
    trace.write(text("chain_", file, ".csv"));
    print_row({method, trace.iterations_to(goal.error), figure(trace.seconds),
               figure(trace.seconds / usual.seconds)});
  };
  report("multiscale, default", "default", usual);
  report("multiscale, plain W-cycles", "w", relax({.cycle = Cycle::w, .accelerate = false}, 3));
  report("multiscale, plain V-cycles", "v", relax({.cycle = Cycle::v, .accelerate = false}, 3));
  report("single scale, there and back", "single", relax({.levels = 1, .accelerate = false}, 1));
  report("single scale, accelerated", "single_accelerated", relax({.levels = 1}, 3));
  report("block Gauss-Seidel", "gs", trace_gauss_seidel(chain, {.width = 4}, goal));
}

// The same runs to convergence, with every Schur complement by each back end.
void compare_backends(const char* name, const GaussianModel& model, RelaxationOptions options) {
  const auto run = [&](Backend backend, GaussianResult& result) {
    options.backend = backend;
    return best_seconds(3, [&] { result = RelaxationSolver(model, options).solve(); });
  };
  GaussianResult cholmod;
  GaussianResult kernels;
  const double cholmod_seconds = run(Backend::cholmod, cholmod);
  const double kernel_seconds = run(Backend::kernels, kernels);
  const double difference = std::max(
      (cholmod.mean - kernels.mean).norm() / kernels.mean.norm(),
      (cholmod.variance_upper.array() / kernels.variance_upper.array() - 1).abs().maxCoeff());
  print_row({name, text(cholmod.iterations), text(kernels.iterations), figure(cholmod_seconds),
             figure(kernel_seconds), figure(cholmod_seconds / kernel_seconds), figure(difference)});
}

}  // namespace

void paper_suite() {
  const Lattice lattice{field_side, field_side};
  const Field membrane{"membrane", Problem(GaussianModel::thin_membrane(lattice, 0.12)), 8, "16.1%",
                       "-21.5%"};
  const Field plate{"plate", Problem(GaussianModel::thin_plate(lattice, 2e-4)), 12,
                    "75.4%, under 13", "diverges"};
  const Problem chain(GaussianModel::thin_membrane({1024}, 1e-5));
  run_field(membrane);
  run_field(plate);
  run_chain(chain);

  print_header("The two back ends, from the model to its bounds",
               {"model", "sweeps: CHOLMOD", "kernels", "seconds: CHOLMOD", "kernels", "ratio",
                "largest relative difference"});
  compare_backends("membrane, K = 8", membrane.problem.model, {.decomposition = {.width = 8}});
  compare_backends("plate, K = 12", plate.problem.model, {.decomposition = {.width = 12}});
  compare_backends("chain, plain cycles", chain.model,
                   {.multiscale = MultiscaleOptions{.accelerate = false}});
}

}  // namespace dualfield::benchmarks
