#include "support/context.hpp"

#include <algorithm>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>

#include "dualfield/errors.hpp"
#include "support/checks.hpp"
#include "support/system_limits.hpp"

namespace dualfield {

struct detail::RunState {
  RunOptions options;
  RunState* outer = nullptr;
  Stopwatch stopwatch{};
  std::thread::id owner = std::this_thread::get_id();
  double next_report = 0;  // Only the owner touches it.

  std::once_flag stopping{};
  std::exception_ptr cause{};  // Written once, before `stopped`.
  std::atomic<bool> stopped = false;
};

namespace {

using detail::RunState;

constexpr int most_threads = 1024;
constexpr double seconds_between_reports = 0.1;

Context::View& view() {
  thread_local Context::View of_this_thread;
  return of_this_thread;
}

void check_resources(Resources resources) {
  if (resources.threads < 0 || resources.threads > most_threads) {
    throw InvalidInput(
        text("threads is ", resources.threads, "; it must be from 0 to ", most_threads));
  }
  check_not_negative(resources.memory_limit, "the memory limit");
}

void throw_if_told_to_stop(RunState& run) {
  const RunOptions& options = run.options;
  if (options.interrupt != nullptr && *options.interrupt) throw Stopped("the run was interrupted");
  const double seconds = run.stopwatch.seconds();
  if (options.time_limit > 0 && seconds > options.time_limit) {
    throw Stopped(text("the run reached its time limit of ", options.time_limit, " s"));
  }
  if (!options.on_progress || std::this_thread::get_id() != run.owner) return;
  if (seconds < run.next_report) return;
  run.next_report = HUGE_VAL;  // The callback may itself call the library.
  const Stage* const stage = view().stage;
  const Control control = options.on_progress(
      stage != nullptr ? stage->progress(seconds) : RunProgress{"working", {}, seconds});
  run.next_report = run.stopwatch.seconds() + seconds_between_reports;
  if (control == Control::stop) throw Stopped("the run was stopped by its progress callback");
}

bool whole_process_is_limited() {
  for (const RunState* run = view().run; run != nullptr; run = run->outer) {
    if (run->options.limits_whole_process) return true;
  }
  return false;
}

// The innermost Run that has stopped, or null.
const RunState* stopped_run() noexcept {
  for (RunState* run = view().run; run != nullptr; run = run->outer) {
    try {
      if (!run->stopped) throw_if_told_to_stop(*run);
    } catch (...) {
      std::call_once(run->stopping, [&] { run->cause = std::current_exception(); });
      run->stopped = true;
    }
    if (run->stopped) return run;
  }
  return nullptr;
}

}  // namespace

Run::Run(RunOptions options) {
  check_resources({options.threads, options.memory_limit});
  check_not_negative(options.time_limit, "the time limit");
  if (const int first = options.first_index.value_or(0); first != 0 && first != 1)
    throw InvalidInput(text("the first index is ", first, "; it must be 0 or 1"));
  state_ = std::make_unique<RunState>();
  state_->options = std::move(options);
  state_->outer = std::exchange(view().run, state_.get());
}

Run::~Run() { view().run = state_->outer; }

std::optional<int> first_index() {
  for (const RunState* run = view().run; run != nullptr; run = run->outer) {
    if (run->options.first_index) return run->options.first_index;
  }
  return std::nullopt;
}

// Never from an enclosing Context: a solver's limits are not meant for what its callbacks run.
Resources Resources::resolved() const {
  check_resources(*this);
  Resources filled = *this;
  for (const RunState* run = view().run; run != nullptr; run = run->outer) {
    if (filled.threads == 0) filled.threads = run->options.threads;
    if (filled.memory_limit == 0) filled.memory_limit = run->options.memory_limit;
  }
  if (filled.threads == 0)
    filled.threads = std::clamp(available_cores() / view().crowding.on_cores, 1, most_threads);
  return filled;
}

Context::Context(Resources resources, double time_limit, const std::atomic<bool>* interrupt)
    : Context(View{resources.resolved(), Deadline(time_limit), false, interrupt, view().run,
                   view().stage, address_space_is_limited(), whole_process_is_limited(),
                   view().held_bytes, view().crowding}) {}

Context::Context(const View& shared) : outer_(std::exchange(view(), shared)) {}
Context::~Context() { view() = outer_; }
const Context::View& Context::current() { return view(); }

int thread_count() {
  const Resources& resources = view().resources;
  return resources.threads > 0 ? resources.threads : resources.resolved().threads;
}

bool must_finish() {
  checkpoint();
  const Context::View& context = view();
  return context.told_to_finish || context.deadline.passed() ||
         (context.interrupt != nullptr && *context.interrupt);
}

void finish_early() { view().told_to_finish = true; }

bool ends_in_time(double seconds, const std::function<void()>& work, double overrun) {
  const double last_moment = seconds > 0 ? seconds + overrun : 0;
  const Deadline deadline(last_moment);
  try {
    std::optional<Run> run;
    if (seconds > 0) run.emplace(RunOptions{.time_limit = last_moment});
    work();
    return true;
  } catch (const Stopped&) {
    checkpoint();  // The caller's own Run may be the cause.
    if (!deadline.passed()) throw;
    return false;
  }
}

void checkpoint() {
  if (const RunState* const run = stopped_run()) std::rethrow_exception(run->cause);
}

bool run_has_stopped() noexcept { return stopped_run() != nullptr; }

Context uninterrupted() {
  Context::View without_run = view();
  without_run.run = nullptr;
  return Context(without_run);
}

Stage::Stage(const char* name, double total)
    : name_(name), total_(total), outer_(std::exchange(view().stage, this)) {}

Stage::~Stage() { view().stage = outer_; }

RunProgress Stage::progress(double seconds) const {
  return {name_, total_ > 0 ? std::optional(std::min(done_ / total_, 1.0)) : std::nullopt, seconds};
}

}  // namespace dualfield
