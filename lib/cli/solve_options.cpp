#include "cli/commands.hpp"
#include "cli/names.hpp"
#include "cli/option_kinds.hpp"

namespace dualfield::cli {
namespace {

void add_model_options(CLI::App& solve, SolveRequest& request) {
  auto* information =
      solve.add_option("J.mtx", request.information, "The information matrix J (Matrix Market)");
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
  add_real(solve, "--precision", request.precision, "Of the intrinsic model [1]")->needs(graph);
  solve.add_flag("--scaled", request.scaled, "Scale each of its components as BYM2 does")
      ->needs(graph);
  information->type_name("");
  factors->type_name("B.mtx")->excludes(information);
  prior->check(CLI::IsMember({"membrane", "plate"}))
      ->excludes(information, factors)
      ->needs(shape, nugget);

  nugget->needs(prior);
  potential->type_name("h.mtx")->excludes(seed);
}

void add_method_options(CLI::App& solve, SolveRequest& request) {
  constexpr int most = std::numeric_limits<int>::max();
  solve.add_option("--method", request.method, "lr is Lagrangian relaxation [auto]")
      ->check(CLI::IsMember({"auto", "exact", "tiled", "lr", "multiscale"}));
  add_decomposition(solve, request.decomposition);
  solve.add_flag_function(
      "--extra-edges,!--no-extra-edges",
      [&request](std::int64_t count) { request.extra_edges = count > 0; },
      "Agree on whole blocks of the overlaps [for strips, pieces and blocks]");
  solve
      .add_option("--agree-on", request.agree_on,
                  "What a relaxation's replicas share [covariances]")
      ->check(CLI::IsMember({"covariances", "means"}));
  solve
      .add_option("--backend", request.backend,
                  "What takes the Schur complements of lr and multiscale [auto]")
      ->check(CLI::IsMember(names_of(backend_names)));
  solve.add_option("--cycle", request.cycle, "For multiscale [w]")
      ->check(CLI::IsMember({"v", "w"}, CLI::ignore_case));
  add_number(solve, "--levels", request.levels, 0, 64, "For multiscale: the most levels [0: all]");
  solve.add_flag("--no-acceleration", request.no_acceleration,
                 "For multiscale: the paper's plain cycles");
  solve
      .add_option("--summaries", request.summaries,
                  "For multiscale: A with x2 = A x1; repeat it for each level")
      ->type_name("A.mtx")
      ->allow_extra_args(false);
  add_number(solve, "--strip-width", request.strip_width, 2, 10'000,
             "Width K of lr's components [8 for a membrane, 12 for a plate]");
  add_number(solve, "--max-iterations", request.max_iterations, 0, most,
             "Most sweeps, cycles, or steps for the mean [1000]");
  add_real(solve, "--tolerance", request.tolerance, "On |h - Jx| / |h| [1e-8]");
  add_real(solve, "--variance-tolerance", request.variance_tolerance,
           "On (upper - lower) / (upper + lower) at every node, for auto and tiled [0.01]");
  add_number(solve, "--tile-width", request.tile_width, 4, 100'000,
             "Nodes along a tile's side [about 30 on a grid, 16 in a volume]");
  add_real(solve, "--time-limit", request.time_limit,
           "For auto and tiled: return wider bounds after this long [0: none]")
      ->type_name("SECONDS");
  add_memory_limit(solve, request.memory_limit, "Such as 500MB or 1.5GB [what is free]");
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
  add_seed(solve, "--sample-seed", request.sample_seed, "[0]")->needs(samples);
}

void check_solve(const SolveRequest& request) {
  if (!request.information && !request.factors && !request.prior && !request.graph) {
    throw CLI::RequiredError("A model (J.mtx, --factors, --prior or --graph)");
  }
  const bool in_levels =
      request.cycle || request.levels || request.no_acceleration || !request.summaries.empty();
  if (in_levels && request.method != "multiscale") {
    throw CLI::ValidationError(
        "--cycle, --levels, --no-acceleration and --summaries need --method multiscale");
  }
  if (request.backend != "auto" && request.method != "lr" && request.method != "multiscale") {
    throw CLI::ValidationError("--backend needs --method lr or multiscale");
  }
  if (request.observations && !request.noise_sd && !request.error_sd)
    throw CLI::RequiredError("With --observations, --noise-sd or --error-sd");
  if ((request.combinations || request.samples > 0) && request.method != "auto" &&
      request.method != "exact") {
    throw CLI::ValidationError("--combinations and --samples need the exact method");
  }
}

}  // namespace

void add_solve(CLI::App& program, SolveRequest& request) {
  CLI::App& solve = *program.add_subcommand("solve", "The mean and variances of a Gaussian model");
  add_model_options(solve, request);
  add_data_options(solve, request);
  add_method_options(solve, request);
  add_query_options(solve, request);
  solve.add_flag("--check-exact", request.check_exact,
                 "Also run the exact method and report the errors");
  solve.add_option("--out", request.out, "Write mean,variance_lower,variance_upper for each node")
      ->type_name("result.csv");
  add_common_flags(solve, request.common);
  solve.callback([&request] { check_solve(request); });
}

}  // namespace dualfield::cli
