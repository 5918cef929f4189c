#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "dualfield/control.hpp"
#include "dualfield/export.hpp"

namespace dualfield {

namespace detail {
struct RunState;
}

/// What the library is doing.
struct RunProgress {
  /// A few words for people, such as "factoring". They may change between releases.
  std::string_view stage;
  std::optional<double> fraction;  ///< Of that stage, from 0 to 1, if it can tell.
  double seconds = 0;              ///< Since the Run began.
};

/// For Run.
struct RunOptions {
  /// These stand in wherever a call's own options leave them at 0.
  int threads = 0;
  double memory_limit = 0;

  double time_limit = 0;  ///< Seconds from the start of the Run, or 0 for no limit.
  /// The Run stops once this is true. Any thread, or a signal handler, may set it.
  const std::atomic<bool>* interrupt = nullptr;
  /// Called up to ten times a second while the library works, on the thread that made the Run. If
  /// it throws, the Run stops with that exception.
  std::function<Control(const RunProgress&)> on_progress{};

  /// Memory limits then cover all that the process holds, the model included, as a job's quota
  /// does. A limit under 32 MB still lets the process reach 32 MB, since its libraries take much of
  /// that.
  bool limits_whole_process = false;

  /// 0 or 1: the number by which messages call the first node, row, station or label, as the
  /// caller's language does. Without it they say how they count. InvalidInput::node() is from 0.
  std::optional<int> first_index{};
};

/// Governs every call that this thread makes to the library, for as long as it lives.
///
///     const dualfield::Run run({.time_limit = 60, .interrupt = &ctrl_c});
///     const dualfield::GaussianResult result = dualfield::estimate(model);  // May throw Stopped.
///
/// When the Run stops, the call in progress throws Stopped within about a second, and so do later
/// long calls until the Run ends. That gives no result. For the best result so far, use a method's
/// own time limit or callback.
///
/// Runs nest, and an inner one also stops with the outer. Keep a Run on the stack.
class DUALFIELD_EXPORT Run {
 public:
  /// Throws InvalidInput for an option out of range.
  explicit Run(RunOptions options);
  ~Run();
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

 private:
  std::unique_ptr<detail::RunState> state_;
};

}  // namespace dualfield
