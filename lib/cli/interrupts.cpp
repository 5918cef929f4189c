#include "cli/interrupts.hpp"

#include <unistd.h>

#include <csignal>
#include <string_view>

namespace dualfield::cli {
namespace {

std::atomic<bool> signal_came = false;
std::atomic<int> noted_signal = 0;

void handle_once(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

void report_and_end(int signal) {
  constexpr std::string_view message =
      "\ndualfield: interrupted; earlier outputs are as they were\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  static_cast<void>(std::raise(signal));
}

}  // namespace

void end_on_interrupt() { handle_once(report_and_end); }

const std::atomic<bool>& note_interrupt() {
  handle_once([](int signal) {
    noted_signal = signal;
    signal_came = true;
  });
  return signal_came;
}

int interrupting_signal() { return noted_signal; }

void end_if_interrupted() {
  if (signal_came) report_and_end(noted_signal);
}

}  // namespace dualfield::cli
