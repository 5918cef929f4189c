#include <unistd.h>

#include <csignal>
#include <exception>
#include <iostream>
#include <new>

#include "cli/arguments.hpp"

namespace {

using dualfield::cli::ExitStatus;

ExitStatus complain(const char* message) {
  std::cerr << "dualfield: " << message << '\n';
  return ExitStatus::bad_input;
}

// The arguments were wrong, or asked only for help.
ExitStatus run(ExitStatus status) { return status; }

ExitStatus run(int count, const char* const* arguments) {
  try {
    const ExitStatus outcome = std::visit([](const auto& command) { return run(command); },
                                          dualfield::cli::parse_arguments(count, arguments));
    return std::cout.flush() ? outcome : complain("cannot write to standard output");
  } catch (const std::bad_alloc&) {
    return complain("out of memory");
  } catch (const std::exception& error) {
    return complain(error.what());
  }
}

// Outputs have no name until they are whole, so there is nothing to clean up.
void report_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int signal) {
    constexpr std::string_view message =
        "\ndualfield: interrupted; earlier outputs are as they were\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
    static_cast<void>(std::raise(signal));
  };
  action.sa_flags = SA_RESETHAND;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

}  // namespace

int main(int count, char** arguments) {
  // A write past the file size limit then fails in the ordinary way, and its draft is removed.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  report_interrupts();
  return static_cast<int>(run(count, arguments));
}
