#pragma once

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdlib>

namespace dualfield::graph {

/// Keeps METIS's calls on this thread from touching the process, for as long as it lives.
///
/// METIS reports errors by raising SIGABRT or SIGTERM into handlers of its own, which it installs
/// for the whole process during each call. A real SIGTERM then jumps into another thread's stack,
/// and afterwards the host's handlers have lost their flags. It also reseeds rand(), prints when
/// memory runs out, and cannot be stopped. None of that has an option.
///
/// So the first guard points METIS's imports of those C functions at stand-ins. Under a guard they
/// keep handlers and random state to the thread, and take METIS's own way out when memory is short
/// or the Run stops. Without one they call the C library, so a host that uses METIS sees no change.
class MetisGuard {
 public:
  /// Throws Error if the imports cannot be redirected.
  MetisGuard();
  ~MetisGuard();
  MetisGuard(const MetisGuard&) = delete;
  MetisGuard& operator=(const MetisGuard&) = delete;

 private:
  struct StandIns;

  MetisGuard* outer_ = nullptr;  // A progress callback may itself reach METIS.
  std::array<sighandler_t, NSIG> handlers_{};
  random_data random_{};
  std::array<std::int32_t, 32> random_words_{};  // As many as rand() has, to give its numbers.
  unsigned draws_ = 0;
};

}  // namespace dualfield::graph
