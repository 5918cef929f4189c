#include "cli/commands.hpp"
#include "cli/option_kinds.hpp"

namespace dualfield::cli {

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

}  // namespace dualfield::cli
