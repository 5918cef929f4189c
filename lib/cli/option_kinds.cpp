#include "cli/option_kinds.hpp"

#include <cmath>

#include <malloc.h>

namespace dualfield::cli {
namespace {

std::vector<Index> parse_shape(const std::string& shape) {
  std::vector<Index> extents;
  for (const std::string& word : split(CLI::detail::to_lower(shape), 'x')) {
    const auto extent = parse_number<Index>(word);
    if (!extent || *extent < 1 || extents.size() == 3) {
      throw CLI::ValidationError(
          "--shape", "'" + shape + "' is not one to three positive extents, like 50x50");
    }
    extents.push_back(*extent);
  }
  return extents;
}

// A number and a unit, in any letter case. kB and k are 1000 bytes, and KiB and Ki are 1024.
double parse_size(const std::string& size) {
  const std::string word = CLI::detail::to_lower(size);
  const std::size_t unit_start = word.find_last_not_of("kmgtpeib ") + 1;
  std::string number = CLI::detail::trim_copy(word.substr(0, unit_start));
  std::string unit = CLI::detail::trim_copy(word.substr(unit_start));
  if (number.starts_with('+')) number.erase(0, 1);
  if (unit.ends_with('b')) unit.pop_back();
  const bool binary = unit.size() == 2 && unit.back() == 'i';
  const std::size_t power = unit.empty() ? 0 : std::string_view("kmgtpe").find(unit[0]) + 1;
  const double bytes =
      parse_number<double>(number).value_or(NAN) * std::pow(binary ? 1024 : 1000, power);
  const bool known_unit = unit.empty() || (power > 0 && (unit.size() == 1 || binary));
  if (!known_unit || !(bytes == 0 || (bytes >= 1 && bytes < 0x1p64))) {
    throw CLI::ValidationError("--memory-limit",
                               "'" + size + "' is not a size, like 500MB, 1.5GB or 8GiB");
  }
  return std::round(bytes);
}

}  // namespace

std::vector<std::string> split(const std::string& list, char separator) {
  return CLI::detail::split(list + separator, separator);
}

void add_common_flags(CLI::App& command, CommonFlags& flags) {
  add_number(command, "--threads", flags.threads, 0, 1024, "Threads to use [0: every core]");
  command.add_flag("--quiet", flags.quiet, "Print neither progress nor a report");
  command.add_flag("--json", flags.json, "Print the report as one JSON object");
}

CLI::Option* add_shape(CLI::App& command, std::vector<Index>& shape) {
  return command
      .add_option_function<std::string>(
          "--shape", [&shape](const std::string& word) { shape = parse_shape(word); },
          "The lattice of the nodes, last index fastest")
      ->type_name("50x50");
}

void add_failure_probability(CLI::App& command, double& probability) {
  add_number(command, "--failure-probability", probability, 0.0, 1.0,
             "Of any wrong bound from the sampled method; 0 rules that method out [1e-9]");
}

void add_memory_limit(CLI::App& command, double& bytes, const char* help) {
  command
      .add_option_function<std::string>(
          "--memory-limit",
          [&bytes](const std::string& size) {
            bytes = parse_size(size);
            // Large blocks then go back to the system when they are freed.
            if (bytes > 0) mallopt(M_MMAP_THRESHOLD, 512 << 10);
          },
          help)
      ->type_name("SIZE");
}

}  // namespace dualfield::cli
