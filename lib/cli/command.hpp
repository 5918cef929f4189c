#pragma once

#include <filesystem>
#include <iomanip>
#include <iostream>

#include "cli/option_kinds.hpp"
#include "conventions/timer.hpp"
#include "dualfield/dualfield.hpp"

/// What the commands share. Each has a request, `add_options` to parse into it, and `run`.
namespace dualfield::cli {

enum class ExitStatus { done = 0, bad_input = 1, wrong_usage = 2, stopped_early = 3 };

using conventions::Timer;

/// Throws FileError now, and not after a long run, if the output cannot or must not be written.
inline void check_output(const std::optional<std::string>& out,
                         const std::vector<std::optional<std::string>>& inputs) {
  if (!out) return;
  for (const auto& input : inputs) {
    if (std::error_code missing; input && std::filesystem::equivalent(*input, *out, missing)) {
      throw FileError(*out + ": the output would overwrite an input");
    }
  }
  check_writable(*out);
}

/// The library's checks do not know which file their argument came from.
template <class Work>
auto naming_file(const std::string& path, Work work) {
  try {
    return work();
  } catch (const InvalidInput& error) {
    throw InvalidInput(path + ": " + error.what(), error.node());
  }
}

/// Starts a line of a text report.
inline std::ostream& field(std::ostream& out, const char* name, int digits = 4) {
  return out << std::left << std::setw(14) << name << std::setprecision(digits);
}

template <class Report>
void print_report(const Report& report, const CommonFlags& flags) {
  if (flags.json) return report.print_json(std::cout);
  if (!flags.quiet) report.print_text(std::cout);
}

}  // namespace dualfield::cli
