#include "cli/arguments.hpp"

#include "cli/commands.hpp"
#include "dualfield/version.hpp"

namespace dualfield::cli {

Command parse_arguments(int count, const char* const* arguments) {
  CLI::App program("Estimation in large graphical models by Lagrangian relaxation", "dualfield");
  program.set_version_flag("--version", std::string("dualfield ") + version());
  program.require_subcommand(1);
  program.footer(
      "Exit status: 0 done, 1 bad input, 2 wrong usage, 3 stopped before the tolerance.");
  SolveRequest solve;
  add_solve(program, solve);
  MapRequest map;
  add_map(program, map);
  FillRequest fill;
  add_fill(program, fill);
  try {
    program.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? ExitStatus::done : ExitStatus::wrong_usage;
  }
  if (program.got_subcommand("map")) return map;
  if (program.got_subcommand("fill")) return fill;
  return solve;
}

}  // namespace dualfield::cli
