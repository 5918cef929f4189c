#include "cli/map.hpp"

namespace dualfield::cli {

void add_options(CLI::App& map, MapRequest& request) {
  DiscreteRelaxationOptions& relaxation = request.relaxation;
  map.add_option("model", request.model, "A .uai, .LG, .bif, .wcsp, .cfn, .wcnf or .qpbo file")
      ->required()
      ->type_name("");
  add_choice(map, "--format", discrete_format_names, request.reading.format,
             "maxcut is a list of edges [by the name]");
  add_choice(map, "--table-order", table_order_names, request.reading.table_order,
             "The program whose order a BAYES file's tables have [auto]");
  auto* evidence = map.add_option("--evidence", request.evidence,
                                  "[model.uai.evid or model.evid, if there is one]");
  evidence->type_name("FILE");
  map.add_flag("--no-evidence", request.no_evidence, "Ignore evidence beside the model")
      ->excludes(evidence);
  map.add_option("--observe", request.observations,
                 "Evidence, by name where the file has names; may be repeated")
      ->type_name("VARIABLE=LABEL")
      ->allow_extra_args(false)
      ->check([](const std::string& word) {
        return word.find('=') == std::string::npos ? "'" + word + "' is not like VARIABLE=LABEL"
                                                   : "";
      });
  add_real(map, "--time-limit", request.options.time_limit,
           "Then give the best so far; 0 for none [60]")
      ->type_name("SECONDS");
  add_real(map, "--tolerance", request.options.tolerance, "The gap that counts as a proof [1e-6]");
  add_memory_limit(map, request.options.memory_limit,
                   "For added and exact tables, such as 500MB [2GB]");
  map.add_option("--method", request.method, "lr is the paper's Algorithm 1 alone [auto]")
      ->check(CLI::IsMember({"auto", "lr", "max-marginals", "subgradient"}));
  add_choice(map, "--decomposition", decomposition_names, relaxation.decomposition.kind,
             "The components of a relaxation [auto]");
  add_number(map, "--strip-width", relaxation.decomposition.width, 2, 10'000,
             "The scale of those components");
  add_shape(map, request.shape);
  add_number(map, "--max-iterations", relaxation.max_iterations, 0, std::numeric_limits<int>::max(),
             "Most sweeps of a relaxation [10000]");
  map.add_option("--out", request.out, "Write the assignment")->type_name("solution.MAP");
  map.add_option("--labels-out", request.labels_out, "Write it as lines VARIABLE=LABEL")
      ->type_name("FILE");
  add_common_flags(map, request.common);
  map.callback([&] {
    if (request.out && request.out == request.labels_out)
      throw CLI::ValidationError("--out and --labels-out name the same file");
    if (request.method == "auto" &&
        gives_any(map, {"--decomposition", "--strip-width", "--max-iterations"})) {
      throw CLI::ValidationError(
          "--decomposition, --strip-width and --max-iterations need a --method other than auto");
    }
  });
}

}  // namespace dualfield::cli
