// estimate(), and the exact solver as an object.

#include "bindings/functions.hpp"
#include "bindings/objects.hpp"
#include "bindings/results.hpp"

namespace dualfield::bindings {
namespace {

template <class Options>
void read_limits(const Argument& given, Options& options) {
  given["threads"].into(options.threads);
  given["memory_limit"].into(options.memory_limit);
  given["tolerance"].into(options.tolerance);
}

void read_exact(const Argument& given, ExactOptions& options) {
  read_limits(given, options);
  given["variance_tolerance"].into(options.variance_tolerance);
  given["error_tolerance"].into(options.error_tolerance);
}

template <class Options>
void read_tiling(const Argument& given, Options& options) {
  read_limits(given, options);
  given["variance_tolerance"].into(options.variance_tolerance);
  given["max_iterations"].into(options.max_iterations);
  given["tile_width"].into(options.tile_width);
}

void read_relaxation(const Argument& given, GaussianMethod method, RelaxationOptions& options) {
  given.allow_only({"decomposition", "width", "extra_edges", "pieces", "max_clique_size",
                    "agree_on", "agreement_tolerance", "backend", "cycle", "levels", "accelerate",
                    "summaries"});
  DecompositionOptions& decomposition = options.decomposition;
  given["decomposition"].into(decomposition.kind, conventions::decomposition_names);
  given["width"].into(decomposition.width);
  given["extra_edges"].into(decomposition.extra_edges);
  for (const Argument& piece : given["pieces"].items())
    decomposition.pieces.push_back(piece.indices());
  given["max_clique_size"].into(decomposition.max_clique_size);
  given["agree_on"].into(options.agree_on, conventions::agreement_names);
  given["agreement_tolerance"].into(options.agreement_tolerance);
  given["backend"].into(options.backend, conventions::backend_names);
  if (method != GaussianMethod::multiscale) {
    for (const char* const name : {"cycle", "levels", "accelerate", "summaries"}) {
      if (given[name].is_given()) given[name].refuse(R"(needs method="multiscale")");
    }
    return;
  }
  MultiscaleOptions& levels = options.multiscale.emplace();
  given["cycle"].into(levels.cycle, conventions::cycle_names);
  given["levels"].into(levels.levels);
  given["accelerate"].into(levels.accelerate);
  for (const Argument& summary : given["summaries"].items())
    levels.summaries.push_back(summary.sparse());
  // Multiscale relaxation's own blocks have no width, so there a width asks for strips.
  if (decomposition.width > 0 && !given["decomposition"].is_given())
    decomposition.kind = DecompositionKind::strips;
}

EstimateOptions estimate_options(const Argument& given) {
  EstimateOptions options;
  given["method"].into(options.method, conventions::method_names);
  given["time_limit"].into(options.time_limit);
  read_exact(given, options.exact);
  read_tiling(given, options.tiled);
  read_tiling(given, options.sampled);
  given["failure_probability"].into(options.sampled.failure_probability);
  given["seed"].into(options.sampled.seed);
  given["bound_samples"].into(options.sampled.bound_samples);
  read_limits(given, options.relaxation);
  given["max_iterations"].into(options.relaxation.max_iterations);
  if (given["relaxation"].is_given() && options.method != GaussianMethod::relaxation &&
      options.method != GaussianMethod::multiscale)
    given["relaxation"].refuse(R"(needs method="lr" or "multiscale")");
  read_relaxation(given["relaxation"], options.method, options.relaxation);
  return options;
}

Value run_estimate(const Argument& given) {
  const GaussianModel model = effect_of(given["model"]).model;
  GaussianResult result = estimate(model, estimate_options(given));
  if (!result.converged && result.shortfall.empty())
    result.shortfall = "it stopped before the tolerance was met";
  return Record{{"mean", array_of(std::move(result.mean))},
                {"variance_lower", array_of(std::move(result.variance_lower))},
                {"variance_upper", array_of(std::move(result.variance_upper))},
                {"variance_gap", result.variance_gap},
                {"converged", result.converged},
                {"shortfall", without_flags(result.shortfall)},
                {"method", conventions::name_of(conventions::method_names, result.method)},
                {"reason", without_flags(result.reason)},
                {"iterations", result.iterations},
                {"residual", result.residual},
                {"failure_probability", result.failure_probability},
                {"log_determinant", value_or_none(result.log_determinant)},
                {"error_estimate", value_or_none(result.error_estimate)},
                {"shape", lattice_value(model.lattice())}};
}

struct Factorization {
  ExactSolver solver;
  double error_tolerance;

  [[nodiscard]] Record accuracy() const {
    const double error = solver.error_estimate();
    return {{"error_estimate", error}, {"converged", error <= error_tolerance}};
  }
};

Use<const Factorization> factorization_in(const Argument& given) {
  return {given["factorization"], "a factorization"};
}

Value factorize(const Argument& given) {
  ExactOptions options;
  read_exact(given, options);
  Factorization made{ExactSolver(effect_of(given["model"]).model, options),
                     options.error_tolerance};
  Record described = made.accuracy();
  described.emplace_back("handle", handle_to(std::move(made)));
  return described;
}

Value refactor(const Argument& given) {
  const Use<Factorization> factorization(given["factorization"], "a factorization");
  factorization->solver.refactor(effect_of(given["model"]).model);
  return factorization->accuracy();
}

Value solve(const Argument& given) {
  const auto factorization = factorization_in(given);
  if (given["b"].array().shape.size() < 2)
    return array_of(factorization->solver.solve(given["b"].vector()));
  Matrix columns = given["b"].matrix();
  for (auto column : columns.colwise()) column = factorization->solver.solve(column);
  return array_of(std::move(columns));
}

Value draw_samples(const Argument& given) {
  std::uint64_t seed = 0;
  given["seed"].into(seed);
  const Argument count = given["count"];
  return array_of(factorization_in(given)->solver.samples(count.as_int(count.whole()), seed));
}

}  // namespace

Functions solver_functions() {
  return {{"estimate", run_estimate},
          {"factorize", factorize},
          {"refactor", refactor},
          {"solve", solve},
          {"samples", draw_samples},
          {"mean",
           [](const Argument& given) -> Value {
             return array_of(factorization_in(given)->solver.mean());
           }},
          {"variances",
           [](const Argument& given) -> Value {
             return array_of(factorization_in(given)->solver.variances());
           }},
          {"variances_of",
           [](const Argument& given) -> Value {
             return array_of(factorization_in(given)->solver.variances_of(given["A"].rows()));
           }},
          {"covariances",
           [](const Argument& given) -> Value {
             return sparse_of(factorization_in(given)->solver.covariances());
           }},
          {"log_determinant", [](const Argument& given) -> Value {
             return factorization_in(given)->solver.log_determinant();
           }}};
}

}  // namespace dualfield::bindings
