#pragma once

#include <unistd.h>

#include <cmath>
#include <string>

#include "cli/command.hpp"

namespace dualfield::cli {

/// One line on standard error that rewrites itself and is erased at the end. Silent unless standard
/// error is a terminal.
class ProgressLine {
 public:
  explicit ProgressLine(bool quiet) : enabled_(!quiet && isatty(STDERR_FILENO) != 0) {}
  ~ProgressLine() { show(""); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  void show(const std::string& line) {
    headline_ = line;
    print(line);
  }

  /// While the Run lives, the library's own stage and progress follow the last line shown, and
  /// memory limits cover the whole program.
  [[nodiscard]] Run watch(const CommonFlags& flags) {
    RunOptions options{.threads = flags.threads, .limits_whole_process = true};
    if (enabled_) {
      options.on_progress = [this](const RunProgress& progress) {
        if (headline_.empty()) return Control::proceed;
        std::string line = headline_ + "; " + std::string(progress.stage);
        if (progress.fraction)
          line += ' ' + std::to_string(std::lround(100 * *progress.fraction)) + '%';
        print(line);
        return Control::proceed;
      };
    }
    return Run(std::move(options));
  }

  /// For news that comes faster than anyone could read it.
  void update(const std::string& line) {
    if (timer_.seconds() < next_update_) return;
    next_update_ = timer_.seconds() + 0.1;
    show(line);
  }

 private:
  // A line that wrapped could not be rewritten.
  void print(const std::string& line) const {
    if (enabled_) std::cerr << '\r' << line.substr(0, 79) << "\x1b[K" << std::flush;
  }

  std::string headline_;
  bool enabled_;
  Timer timer_;
  double next_update_ = 0;
};

}  // namespace dualfield::cli
