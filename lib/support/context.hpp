#pragma once

#include <atomic>

#include "dualfield/index.hpp"
#include "dualfield/run.hpp"
#include "support/stopwatch.hpp"

/// The context of a run: threads, memory, time, cancellation and progress.
///
/// Each call of the API opens a Context from its options. That belongs to the calling thread, and
/// the loops of parallel.hpp lend it to their workers, so the functions below answer anywhere
/// without being handed anything.
///
/// There are two ways to stop. A method that has a valid answer at any time asks must_finish(), and
/// returns that answer. Every long loop calls checkpoint(), which throws once the caller's Run has
/// stopped.
namespace dualfield {

/// What a call may use. 0 stands for the value of the caller's Run, or else for what there is.
struct Resources {
  int threads = 0;
  double memory_limit = 0;

  /// With the Run's values and the core count filled in. Throws InvalidInput if out of range.
  [[nodiscard]] Resources resolved() const;
};

/// How many ranks of one call share this process's machine, and its cores. Each takes its part.
struct Crowding {
  int on_machine = 1;
  int on_cores = 1;
};

class Stage;

class Context {
 public:
  /// `time_limit`, in seconds from now, and `interrupt` are for must_finish().
  explicit Context(Resources resources, double time_limit = 0,
                   const std::atomic<bool>* interrupt = nullptr);
  /// For any options that have the members of Resources.
  template <class Options>
  static Context of(const Options& options) {
    return Context(Resources{options.threads, options.memory_limit});
  }
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// What a thread knows of its context. A copy lets another thread join in.
  struct View {
    Resources resources;
    Deadline deadline{0};
    bool told_to_finish = false;
    const std::atomic<bool>* interrupt = nullptr;
    detail::RunState* run = nullptr;
    const Stage* stage = nullptr;
    bool may_have_ulimit = true;  ///< As the call began. Asking at each use would be slow.
    bool limits_whole_process = false;
    double held_bytes = 0;  ///< What outer parts of the call hold of the memory limit.
    Crowding crowding{};
  };
  static const View& current();
  explicit Context(const View& shared);

 private:
  View outer_;
};

/// How many threads a parallel loop started here may use. It is 1 inside another.
int thread_count();

/// Whether the call's own time limit has passed, or its own interrupt is set.
bool must_finish();
/// Makes that true for the rest of the call.
void finish_early();

/// Holds work to a time limit even where it does not ask must_finish(). It gets `overrun` more
/// seconds, in which to end by itself, and is then stopped. False if it was. 0 stands for no limit.
bool ends_in_time(double seconds, const std::function<void()>& work, double overrun = 0.5);

/// Reports progress if that is due, and throws if the Run has stopped.
void checkpoint();
/// The same on every 4096th step of a loop whose steps are tiny.
inline void checkpoint(Index step) {
  if (step % 4096 == 4095) checkpoint();
}
/// Reports progress likewise, and tells whether checkpoint() would throw.
bool run_has_stopped() noexcept;

/// The current context without its Run, for what must be saved once that has stopped.
[[nodiscard]] Context uninterrupted();

/// Names a part of the work in progress reports, for as long as it lives.
class Stage {
 public:
  /// `total` is in any unit, or 0 if it is unknown.
  explicit Stage(const char* name, double total = 0);
  ~Stage();
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

  /// From any thread.
  void advance(double amount) { done_.fetch_add(amount, std::memory_order_relaxed); }
  [[nodiscard]] RunProgress progress(double seconds) const;

 private:
  const char* name_;
  double total_;
  std::atomic<double> done_ = 0;
  const Stage* outer_;
};

}  // namespace dualfield
