#include "cli/process.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <exception>
#include <new>
#include <string_view>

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

void hide_cores() {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one{};
  CPU_SET(core, &one);
  sched_setaffinity(0, sizeof one, &one);
}

// A newer OpenBLAS asks in the same way for the first thread's 128 MB. Where those are not there, a
// second of processor time in loading ends the program.
bool loading_is_timed = false;

void refuse_to_wait(int /*signal*/) {
  constexpr std::string_view message =
      "dualfield: the memory limit set by ulimit leaves no room for the 128 MB that OpenBLAS takes "
      "as it loads\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(static_cast<int>(ExitStatus::bad_input));
}

void start_loading_timer() {
  loading_is_timed = true;
  const itimerval one_second{.it_interval = {}, .it_value = {1, 0}};
  static_cast<void>(std::signal(SIGPROF, refuse_to_wait));
  setitimer(ITIMER_PROF, &one_second, nullptr);
}

void stop_loading_timer() {
  const itimerval none{};
  setitimer(ITIMER_PROF, &none, nullptr);
  static_cast<void>(std::signal(SIGPROF, SIG_DFL));
}

// The library has such a test too, but the program uses only its public interface.
bool has_room_for_openblas() {
  constexpr std::size_t bytes = std::size_t{140} << 20;
  void* const room =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

void prepare_loading(int /*count*/, char** /*arguments*/, char** /*environment*/) {
  hide_cores();
  if (!has_room_for_openblas()) start_loading_timer();
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_loading = prepare_loading;

}  // namespace

void prepare_process() {
  if (loading_is_timed) stop_loading_timer();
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
