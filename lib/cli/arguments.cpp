#include "cli/arguments.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "dualfield/version.hpp"

namespace dualfield::cli {
namespace {

template <class Number>
std::optional<Number> parse_number(std::string_view word) {
  Number value{};
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
  return value;
}

// CLI11's own conversions read 010 as octal and let NaN pass a range.
template <class Number, class Target>
CLI::Option* add_number(CLI::App& command, const std::string& name, Target& target, Number least,
                        Number most, const std::string& help) {
  const auto store = [name, least, most, &target](const std::string& word) {
    const auto value = parse_number<Number>(word);
    if (!value || !(*value >= least && *value <= most)) {
      std::ostringstream message;
      message << "'" << word << "' is not a " << (std::is_integral_v<Number> ? "whole" : "finite")
              << " number of at least " << least;
      if (most < std::numeric_limits<Number>::max()) message << " and at most " << most;
      throw CLI::ValidationError(name, message.str());
    }
    target = *value;
  };
  return command.add_option_function<std::string>(name, store, help)
      ->type_name(std::is_integral_v<Number> ? "N" : "X");
}

template <class Target>
CLI::Option* add_real(CLI::App& command, const std::string& name, Target& target,
                      const std::string& help) {
  return add_number(command, name, target, 0.0, std::numeric_limits<double>::max(), help);
}

std::vector<std::ptrdiff_t> parse_shape(const std::string& shape) {
  std::vector<std::ptrdiff_t> extents;
  for (std::size_t start = 0; start <= shape.size();) {
    const std::size_t end = std::min(shape.find_first_of("xX", start), shape.size());
    const auto extent =
        parse_number<std::ptrdiff_t>(std::string_view(shape).substr(start, end - start));
    if (!extent || *extent < 1 || extents.size() == 3) {
      throw CLI::ValidationError(
          "--shape", "'" + shape + "' is not one to three positive extents, like 50x50");
    }
    extents.push_back(*extent);
    start = end + 1;
  }
  return extents;
}

void add_common_flags(CLI::App& command, CommonFlags& flags) {
  add_number(command, "--threads", flags.threads, 0, 1024, "Threads to use [0: every core]");
  command.add_flag("--quiet", flags.quiet, "Print neither progress nor a report");
  command.add_flag("--json", flags.json, "Print the report as one JSON object");
}

CLI::Option* add_shape(CLI::App& command, std::vector<std::ptrdiff_t>& shape) {
  return command
      .add_option_function<std::string>(
          "--shape", [&shape](const std::string& word) { shape = parse_shape(word); },
          "The lattice of the nodes, last index fastest")
      ->type_name("50x50");
}

void add_decomposition(CLI::App& command, std::optional<std::string>& decomposition) {
  std::vector<std::string> names;
  names.reserve(decomposition_names.size());
  for (const auto& [name, kind] : decomposition_names) names.emplace_back(name);
  command.add_option("--decomposition", decomposition, "The components of a relaxation [auto]")
      ->check(CLI::IsMember(names));
}

void add_memory_limit(CLI::App& command, std::optional<std::uint64_t>& bytes, const char* help) {
  command.add_option("--memory-limit", bytes, help)
      ->transform(CLI::AsSizeValue(true).description(""))
      ->type_name("SIZE");
}

void add_model_options(CLI::App& solve, SolveRequest& request) {
  auto* information =
      solve.add_option("J.mtx", request.information, "The information matrix J (Matrix Market)");
  auto* factors =
      solve.add_option("--factors", request.factors, "B with J = B'B, one factor per row");
  auto* prior = solve.add_option("--prior", request.prior, "A built-in J on a lattice");
  auto* shape = add_shape(solve, request.shape);
  auto* nugget = add_real(solve, "--nugget", request.nugget, "What the prior adds to J's diagonal");
  auto* potential = solve.add_option("--potential", request.potential, "The vector h [zero]");
  auto* seed =
      add_number(solve, "--seed", request.seed, std::uint64_t{0},
                 std::numeric_limits<std::uint64_t>::max(), "Draw h from a standard normal");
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
      .add_option("--constraints", request.constraints,
                  "Agree on covariances too, or on means alone [quadratic]")
      ->check(CLI::IsMember({"quadratic", "linear"}));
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
  add_memory_limit(solve, request.memory_limit, "Such as 500MB or 8GB [what is free]");
}

void add_solve(CLI::App& program, SolveRequest& request) {
  CLI::App& solve = *program.add_subcommand("solve", "The mean and variances of a Gaussian model");
  add_model_options(solve, request);
  add_method_options(solve, request);
  solve.add_flag("--check-exact", request.check_exact,
                 "Also run the exact method and report the errors");
  solve.add_option("--out", request.out, "Write mean,variance_lower,variance_upper for each node")
      ->type_name("result.csv");
  add_common_flags(solve, request.common);
  solve.callback([&request] {
    if (!request.information && !request.factors && !request.prior) {
      throw CLI::RequiredError("A model (J.mtx, --factors or --prior)");
    }
    const bool in_levels =
        request.cycle || request.levels || request.no_acceleration || !request.summaries.empty();
    if (in_levels && request.method != "multiscale") {
      throw CLI::ValidationError(
          "--cycle, --levels, --no-acceleration and --summaries need --method multiscale");
    }
  });
}

void add_map(CLI::App& program, MapRequest& request) {
  CLI::App& map = *program.add_subcommand(
      "map", "The most probable assignment of a discrete model, with a bound");
  map.add_option("model.uai", request.model, "A UAI file; .LG holds logarithms")
      ->required()
      ->type_name("");
  auto* evidence = map.add_option("--evidence", request.evidence,
                                  "[model.uai.evid or model.evid, if there is one]");
  evidence->type_name("FILE");
  map.add_flag("--no-evidence", request.no_evidence, "Ignore evidence beside the model")
      ->excludes(evidence);
  add_real(map, "--time-limit", request.time_limit, "Then give the best so far; 0 for none [60]")
      ->type_name("SECONDS");
  add_real(map, "--tolerance", request.tolerance, "The gap that counts as a proof [1e-6]");
  add_memory_limit(map, request.memory_limit, "For added and exact tables, such as 500MB [2GB]");
  map.add_option("--method", request.method, "lr is the paper's Algorithm 1 alone [auto]")
      ->check(CLI::IsMember({"auto", "lr", "max-marginals", "subgradient"}));
  add_decomposition(map, request.decomposition);
  add_number(map, "--strip-width", request.width, 2, 10'000, "The scale of those components");
  add_shape(map, request.shape);
  add_number(map, "--max-iterations", request.max_iterations, 0, std::numeric_limits<int>::max(),
             "Most sweeps of a relaxation [10000]");
  map.add_option("--out", request.out, "Write the assignment")->type_name("solution.MAP");
  add_common_flags(map, request.common);
  map.callback([&request] {
    if (request.method == "auto" &&
        (request.decomposition || request.width || request.max_iterations)) {
      throw CLI::ValidationError(
          "--decomposition, --strip-width and --max-iterations need a --method other than auto");
    }
  });
}

}  // namespace

std::variant<ExitStatus, SolveRequest, MapRequest> parse_arguments(int count,
                                                                   const char* const* arguments) {
  CLI::App program("Estimation in large graphical models by Lagrangian relaxation", "dualfield");
  program.set_version_flag("--version", std::string("dualfield ") + version());
  program.require_subcommand(1);
  program.footer(
      "Exit status: 0 done, 1 bad input, 2 wrong usage, 3 stopped before the tolerance.");
  SolveRequest solve;
  add_solve(program, solve);
  MapRequest map;
  add_map(program, map);
  try {
    program.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? ExitStatus::done : ExitStatus::wrong_usage;
  }
  if (program.got_subcommand("map")) return map;
  return solve;
}

}  // namespace dualfield::cli
