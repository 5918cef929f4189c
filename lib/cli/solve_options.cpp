#include "cli/solve.hpp"

namespace dualfield::cli {
namespace {

void add_model_options(CLI::App& solve, SolveRequest& request) {
  auto* information = solve.add_option("J.mtx", request.information,
                                       "The information matrix J (Matrix Market or HDF5)");
  auto* factors =
      solve.add_option("--factors", request.factors, "B with J = B'B, one factor per row");
  auto* prior = solve.add_option("--prior", request.prior, "A built-in J on a lattice");
  auto* shape = add_shape(solve, request.shape);
  auto* nugget = add_real(solve, "--nugget", request.nugget, "What the prior adds to J's diagonal");
  auto* potential = solve.add_option("--potential", request.potential, "The vector h [zero]");
  auto* seed = add_seed(solve, "--seed", request.seed, "Draw h from a standard normal");
  auto* graph =
      solve.add_option("--graph", request.graph,
                       "The intrinsic model of a neighbour graph (INLA, GAL or Matrix Market)");
  graph->type_name("FILE")->excludes(information, factors, prior, shape);
  add_real(solve, "--precision", request.intrinsic.precision, "Of the intrinsic model [1]")
      ->needs(graph);
  solve.add_flag("--scaled", request.intrinsic.scaled, "Scale each of its components as BYM2 does")
      ->needs(graph);
  information->type_name("");
  factors->type_name("B.mtx")->excludes(information);
  prior->check(CLI::IsMember({"membrane", "plate"}))
      ->excludes(information, factors)
      ->needs(shape, nugget);

  nugget->needs(prior);
  potential->type_name("h.mtx")->excludes(seed);
}

void add_multiscale_options(CLI::App& solve, MultiscaleOptions& options) {
  const auto store = [&options](const std::string& word) {
    options.cycle = word == "v" || word == "V" ? Cycle::v : Cycle::w;
  };
  solve.add_option_function<std::string>("--cycle", store, "For multiscale [w]")
      ->check(CLI::IsMember({"v", "w"}, CLI::ignore_case));
  add_number(solve, "--levels", options.levels, 0, 64, "For multiscale: the most levels [0: all]");
  solve.add_flag_callback(
      "--no-acceleration", [&options] { options.accelerate = false; },
      "For multiscale: the paper's plain cycles");
}

void add_method_options(CLI::App& solve, SolveRequest& request) {
  TiledOptions& tiled = request.options.tiled;
  RelaxationOptions& relaxation = request.options.relaxation;
  add_choice(solve, "--method", method_names, request.options.method,
             "lr is Lagrangian relaxation [auto]");
  add_choice(solve, "--decomposition", decomposition_names, relaxation.decomposition.kind,
             "The components of a relaxation [auto]");
  solve.add_flag_function(
      "--extra-edges,!--no-extra-edges",
      [&relaxation](std::int64_t count) { relaxation.decomposition.extra_edges = count > 0; },
      "Agree on whole blocks of the overlaps [for strips, pieces and blocks]");
  add_choice(solve, "--agree-on", agreement_names, relaxation.agree_on,
             "What a relaxation's replicas share [covariances]");
  add_choice(solve, "--backend", backend_names, relaxation.backend,
             "What takes the Schur complements of lr and multiscale [auto]");
  add_multiscale_options(solve, relaxation.multiscale.emplace());
  solve
      .add_option("--summaries", request.summaries,
                  "For multiscale: A with x2 = A x1; repeat it for each level")
      ->type_name("A.mtx")
      ->allow_extra_args(false);
  add_number(solve, "--strip-width", relaxation.decomposition.width, 2, 10'000,
             "Width K of lr's components [8 for a membrane, 12 for a plate]");
  add_number(solve, "--max-iterations", tiled.max_iterations, 0, std::numeric_limits<int>::max(),
             "Most sweeps, cycles, or steps for the mean [1000]");
  add_real(solve, "--tolerance", tiled.tolerance, "On |h - Jx| / |h| [1e-8]");
  add_real(solve, "--variance-tolerance", tiled.variance_tolerance,
           "On (upper - lower) / (upper + lower) at every node, and on exact's error [0.01]");
  add_real(solve, "--error-tolerance", request.options.exact.error_tolerance,
           "A larger error of the exact method calls for extended precision [1e-6]");
  add_number(solve, "--tile-width", tiled.tile_width, 4, 100'000,
             "Nodes along a tile's side [by the method and the model]");
  add_failure_probability(solve, request.options.sampled.failure_probability);
  add_number(solve, "--bound-samples", request.options.sampled.bound_samples, 1, 1'000'000,
             "For sampled: the samples behind each bound [160 for a tolerance of 0.01]");
  add_real(solve, "--time-limit", request.options.time_limit,
           "Then give the bounds so far; reading counts [0: none]")
      ->type_name("SECONDS");
  solve
      .add_option_function<std::string>(
          "--checkpoint",
          [&request](const std::string& folder) { request.options.checkpoint = folder; },
          "For tiled and sampled: save the bounds there, and go on from any that are")
      ->type_name("DIR");
  add_memory_limit(solve, tiled.memory_limit,
                   "For the whole program, such as 500MB or 1.5GB [what is free]");
}

void add_data_options(CLI::App& solve, SolveRequest& request) {
  auto* observations = solve
                           .add_option("--observations", request.observations,
                                       "A value for each node, as a grid file with gaps")
                           ->type_name("y.csv");
  auto* noise =
      add_real(solve, "--noise-sd", request.noise_sd, "Of every observation")->needs(observations);
  solve.add_option("--error-sd", request.error_sd, "The same, with a value for each node")
      ->type_name("FILE")
      ->needs(observations)
      ->excludes(noise);
  auto* rows = solve.add_option("--subject-to", request.constraint_rows, "Condition on A x = e")
                   ->type_name("A.mtx");
  solve.add_option("--equal-to", request.constraint_values, "[zero]")
      ->type_name("e.mtx")
      ->needs(rows);
}

void add_query_options(CLI::App& solve, SolveRequest& request) {
  auto* combinations = solve
                           .add_option("--combinations", request.combinations,
                                       "Each row is a linear combination of nodes")
                           ->type_name("A.mtx");
  combinations->needs(solve
                          .add_option("--combinations-out", request.combinations_out,
                                      "Write their means and variances, as --out does")
                          ->type_name("FILE")
                          ->needs(combinations));
  auto* samples =
      add_number(solve, "--samples", request.samples, 1, 1'000'000, "Draws from the distribution");
  samples->needs(solve
                     .add_option("--samples-out", request.samples_out,
                                 "Write a row for each node, with a column for each draw")
                     ->type_name("FILE")
                     ->needs(samples));
  add_seed(solve, "--sample-seed", request.sample_seed,
           "For the draws, and for the sampled method [0]");
}

void check_solve(const CLI::App& solve, const SolveRequest& request) {
  using enum GaussianMethod;
  const GaussianMethod method = request.options.method;
  if (!request.information && !request.factors && !request.prior && !request.graph) {
    throw CLI::RequiredError("A model (J.mtx, --factors, --prior or --graph)");
  }
  if (method != multiscale &&
      gives_any(solve, {"--cycle", "--levels", "--no-acceleration", "--summaries"})) {
    throw CLI::ValidationError(
        "--cycle, --levels, --no-acceleration and --summaries need --method multiscale");
  }
  if (request.options.relaxation.backend != Backend::automatic && method != relaxation &&
      method != multiscale) {
    throw CLI::ValidationError("--backend needs --method lr or multiscale");
  }
  if (request.observations && !request.noise_sd && !request.error_sd)
    throw CLI::RequiredError("With --observations, --noise-sd or --error-sd");
  if (((request.combinations && method != sampled) || request.samples > 0) && method != automatic &&
      method != exact) {
    throw CLI::ValidationError(
        "--combinations and --samples need the exact method; sampled takes the first too");
  }
  if (!request.options.checkpoint.empty() && method != tiled && method != sampled &&
      (method != automatic || request.combinations || request.samples > 0))
    throw CLI::ValidationError("--checkpoint needs the tiled or the sampled method");
  if (method == sampled && request.options.sampled.failure_probability == 0)
    throw CLI::ValidationError("--method sampled needs a --failure-probability above 0");
}

// Gives each method the options that several take.
void share_options(const CLI::App& solve, SolveRequest& request) {
  auto& [method, exact, tiled, relaxation, time_limit, sampled, checkpoint] = request.options;
  if ((request.combinations || request.samples > 0) && method == GaussianMethod::automatic)
    method = GaussianMethod::exact;
  exact.memory_limit = sampled.memory_limit = relaxation.memory_limit = tiled.memory_limit;
  exact.tolerance = sampled.tolerance = relaxation.tolerance = tiled.tolerance;
  exact.variance_tolerance = sampled.variance_tolerance = tiled.variance_tolerance;
  sampled.max_iterations = relaxation.max_iterations = tiled.max_iterations;
  sampled.tile_width = tiled.tile_width;
  sampled.seed = request.sample_seed;
  if (method != GaussianMethod::multiscale) return relaxation.multiscale.reset();
  // Multiscale relaxation's own blocks have no width, so there a width asks for strips.
  if (relaxation.decomposition.width > 0 && !gives_any(solve, {"--decomposition"})) {
    relaxation.decomposition.kind = DecompositionKind::strips;
  }
}

}  // namespace

void add_options(CLI::App& solve, SolveRequest& request) {
  add_model_options(solve, request);
  add_data_options(solve, request);
  add_method_options(solve, request);
  add_query_options(solve, request);
  solve.add_flag("--check-exact", request.check_exact,
                 "Also run the exact method and report the errors");
  solve
      .add_option("--out", request.out,
                  "Write mean,variance_lower,variance_upper for each node, as CSV or .h5")
      ->type_name("result.csv");
  add_common_flags(solve, request.common);
  solve.callback([&] {
    check_solve(solve, request);
    share_options(solve, request);
  });
}

}  // namespace dualfield::cli
