#include <sched.h>

#include <csignal>
#include <exception>
#include <iostream>
#include <new>

#include "cli/fill.hpp"
#include "cli/interrupts.hpp"
#include "cli/map.hpp"
#include "cli/solve.hpp"

namespace {

namespace cli = dualfield::cli;
using cli::ExitStatus;

ExitStatus complain(const char* message) {
  std::cerr << "dualfield: " << message << '\n';
  return ExitStatus::bad_input;
}

ExitStatus parse_and_run(int count, const char* const* arguments) {
  CLI::App program("Estimation in large graphical models by Lagrangian relaxation", "dualfield");
  program.set_version_flag("--version", std::string("dualfield ") + dualfield::version());
  program.require_subcommand(1);
  program.footer(
      "Exit status: 0 done, 1 bad input, 2 wrong usage, 3 stopped before the tolerance.");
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

ExitStatus run(int count, const char* const* arguments) {
  try {
    const ExitStatus outcome = parse_and_run(count, arguments);
    return std::cout.flush() ? outcome : complain("cannot write to standard output");
  } catch (const dualfield::Stopped& error) {
    cli::end_if_interrupted();
    return complain(error.what());
  } catch (const std::bad_alloc&) {
    return complain("out of memory");
  } catch (const std::exception& error) {
    return complain(error.what());
  }
}

// OpenBLAS starts a thread for each core as it loads, and each asks for 128 MB until it gets them.
// The library never uses those threads, and under `ulimit -v` they would hang the program. So it
// runs on one core while the libraries load.
cpu_set_t allowed_cores;

void hide_cores(int /*count*/, char** /*arguments*/, char** /*environment*/) {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one{};
  CPU_SET(core, &one);
  sched_setaffinity(0, sizeof one, &one);
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_loading = hide_cores;

}  // namespace

int main(int count, char** arguments) {
  if (CPU_COUNT(&allowed_cores) > 0) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
  // A write past the file size limit then fails in the ordinary way, and its draft is removed.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  cli::end_on_interrupt();
  return static_cast<int>(run(count, arguments));
}
