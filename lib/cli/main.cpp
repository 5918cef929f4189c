#include "cli/fill.hpp"
#include "cli/interrupts.hpp"
#include "cli/map.hpp"
#include "cli/process.hpp"
#include "cli/solve.hpp"

namespace {

namespace cli = dualfield::cli;
using cli::ExitStatus;

ExitStatus parse_and_run(int count, const char* const* arguments) {
  CLI::App program("Estimation in large graphical models by Lagrangian relaxation", "dualfield");
  program.set_version_flag("--version", std::string("dualfield ") + dualfield::version());
  program.require_subcommand(1);
  program.footer(cli::exit_statuses);
  cli::SolveRequest solve;
  cli::MapRequest map;
  cli::FillRequest fill;
  add_options(*program.add_subcommand("solve", "The mean and variances of a Gaussian model"),
              solve);
  add_options(*program.add_subcommand(
                  "map", "The most probable assignment of a discrete model, with a bound"),
              map);
  add_options(*program.add_subcommand(
                  "fill", "A map with error bars, from a grid with gaps or from stations"),
              fill);
  try {
    program.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? ExitStatus::done : ExitStatus::wrong_usage;
  }
  if (program.got_subcommand("map")) return run(map);
  return program.got_subcommand("fill") ? run(fill) : run(solve);
}

}  // namespace

int main(int count, char** arguments) {
  cli::prepare_process();
  cli::end_on_interrupt();
  return static_cast<int>(cli::guarded([&] { return parse_and_run(count, arguments); }));
}
