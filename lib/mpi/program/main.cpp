#include "cli/interrupts.hpp"
#include "cli/process.hpp"
#include "mpi/program/on_ranks.hpp"

namespace {

namespace cli = dualfield::cli;
using cli::ExitStatus;

// Takes what every rank but the first would print.
class Silence : public std::streambuf {
 protected:
  int overflow(int letter) override { return traits_type::not_eof(letter); }
};

void refuse_what_needs_one_process(const cli::SolveRequest& request) {
  using enum dualfield::GaussianMethod;
  if (request.options.method == relaxation || request.options.method == multiscale)
    throw CLI::ValidationError(
        "--method lr and multiscale run in one process: use dualfield solve");
  if (request.samples > 0)
    throw CLI::ValidationError("--samples runs in one process: use dualfield solve");
}

// Ranks may be started with different limits, but must all go through the same steps.
double steps_of(const cli::SolveRequest& request) {
  std::string steps;
  for (const auto& word :
       {request.information, request.factors, request.prior, request.potential, request.graph,
        request.observations, request.error_sd, request.constraint_rows, request.constraint_values,
        request.combinations, request.combinations_out, request.out})
    steps += word.value_or("") + '\n';
  for (const dualfield::Index extent : request.shape) steps += std::to_string(extent) + ' ';
  steps += (request.seed ? std::to_string(*request.seed) : "") + ' ' +
           cli::shortest(request.noise_sd.value_or(-1)) + ' ' +
           cli::shortest(request.intrinsic.precision) +
           (request.intrinsic.scaled ? " scaled" : "") + (request.check_exact ? " checked" : "");
  return static_cast<double>(std::hash<std::string>()(steps) >> 12);
}

ExitStatus parse_and_run(int count, const char* const* arguments, cli::OnRanks& site) {
  CLI::App program("The tiled and the sampled method of dualfield, on MPI", "dualfield-mpi");
  program.set_version_flag("--version", std::string("dualfield-mpi ") + dualfield::version());
  program.require_subcommand(1);
  program.footer(std::string("--threads and --memory-limit are for each rank.\n") +
                 cli::exit_statuses);
  cli::SolveRequest solve;
  add_options(*program.add_subcommand("solve", "The mean and variances of a Gaussian model"),
              solve);
  std::optional<ExitStatus> ending;
  try {
    program.parse(count, arguments);
    refuse_what_needs_one_process(solve);
  } catch (const CLI::ParseError& error) {
    ending = program.exit(error) == 0 ? ExitStatus::done : ExitStatus::wrong_usage;
  }
  const double steps = ending ? -1 : steps_of(solve);
  if (site.most(steps) == -site.most(-steps)) return ending ? *ending : run(solve, site);
  if (!ending) std::cerr << "dualfield: the ranks' arguments differ. Only threads and limits may\n";
  return ExitStatus::wrong_usage;
}

int run_on_ranks(int count, const char* const* arguments) {
  cli::OnRanks site;
  Silence silence;
  std::streambuf* const out = site.is_first() ? std::cout.rdbuf() : std::cout.rdbuf(&silence);
  std::streambuf* const errors = site.is_first() ? std::cerr.rdbuf() : std::cerr.rdbuf(&silence);
  int signal = 0;
  const ExitStatus status = cli::guarded([&] {
    try {
      return parse_and_run(count, arguments, site);
    } catch (const dualfield::Stopped&) {
      signal = static_cast<int>(site.most(cli::interrupting_signal()));
      std::cerr << "dualfield: interrupted; earlier outputs are as they were\n";
      return ExitStatus::bad_input;
    } catch (const std::bad_alloc&) {
      // It comes from the program's own code, so the other ranks have not heard of it.
      std::ostream(errors) << "dualfield: out of memory\n" << std::flush;
      MPI_Abort(MPI_COMM_WORLD, static_cast<int>(ExitStatus::bad_input));
      return ExitStatus::bad_input;
    }
  });
  std::cout.rdbuf(out);
  std::cerr.rdbuf(errors);
  return signal > 0 ? 128 + signal : static_cast<int>(site.most(static_cast<int>(status)));
}

}  // namespace

int main(int count, char** arguments) {
  cli::prepare_process();
  int thread_support = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &thread_support);
  const int status = run_on_ranks(count, arguments);
  MPI_Finalize();
  return status;
}
