#include "cli/option_kinds.hpp"

#include "cli/names.hpp"

namespace dualfield::cli {
namespace {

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

}  // namespace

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
  command.add_option("--decomposition", decomposition, "The components of a relaxation [auto]")
      ->check(CLI::IsMember(names_of(decomposition_names)));
}

void add_memory_limit(CLI::App& command, std::optional<std::uint64_t>& bytes, const char* help) {
  command.add_option("--memory-limit", bytes, help)
      ->transform(CLI::AsSizeValue(true).description(""))
      ->type_name("SIZE");
}

}  // namespace dualfield::cli
