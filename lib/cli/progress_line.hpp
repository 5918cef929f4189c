#pragma once

#include <unistd.h>

#include <chrono>
#include <iostream>
#include <string>

namespace dualfield::cli {

/// One line on standard error that rewrites itself and is erased at the end. Silent unless standard
/// error is a terminal.
class ProgressLine {
 public:
  explicit ProgressLine(bool quiet) : enabled_(!quiet && isatty(STDERR_FILENO) != 0) {}
  ~ProgressLine() { show(""); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  void show(const std::string& line) const {
    if (enabled_) std::cerr << '\r' << line << "\x1b[K" << std::flush;
  }

  /// For news that comes faster than anyone could read it.
  void update(const std::string& line) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_update_) return;
    next_update_ = now + std::chrono::milliseconds(100);
    show(line);
  }

 private:
  bool enabled_;
  std::chrono::steady_clock::time_point next_update_;
};

}  // namespace dualfield::cli
