#pragma once

#include <pthread.h>

#include <new>

namespace dualfield {

/// The process's one State, for what threads share under a lock.
///
/// A child of fork() has only one thread, and locks that the others held stay locked. So it gets a
/// fresh State. None is ever destroyed, because threads may still use it while the process exits.
template <class State>
State& process_state() {
  static State* const state = new State;
  [[maybe_unused]] static const int registered =
      pthread_atfork(nullptr, nullptr, [] { new (state) State; });
  return *state;
}

}  // namespace dualfield
