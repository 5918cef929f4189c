#include "cli/process.hpp"

#include <sched.h>

#include <csignal>
#include <exception>
#include <new>

#include "cli/interrupts.hpp"

namespace dualfield::cli {
namespace {

ExitStatus complain(const char* message) {
  std::cerr << "dualfield: " + std::string(message) + '\n';
  return ExitStatus::bad_input;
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

void prepare_process() {
  if (CPU_COUNT(&allowed_cores) > 0) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
  // A write past the file size limit then fails in the ordinary way, and its draft is removed.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

ExitStatus guarded(const std::function<ExitStatus()>& command) {
  try {
    const ExitStatus outcome = command();
    return std::cout.flush() ? outcome : complain("cannot write to standard output");
  } catch (const Stopped& error) {
    end_if_interrupted();
    return complain(error.what());
  } catch (const std::bad_alloc&) {
    return complain("out of memory");
  } catch (const std::exception& error) {
    return complain(error.what());
  }
}

}  // namespace dualfield::cli
