#pragma once

namespace dualfield::cli {

enum class ExitStatus { done = 0, bad_input = 1, wrong_usage = 2, stopped_early = 3 };

/// The flags that every command takes.
struct CommonFlags {
  int threads = 0;
  bool quiet = false;
  bool json = false;
};

}  // namespace dualfield::cli
