#pragma once

#include <atomic>

/// SIGINT and SIGTERM.
namespace dualfield::cli {

/// They say so, and end the program. Outputs have no name until they are whole, so there is nothing
/// to clean up.
void end_on_interrupt();

/// The first only sets the flag that this returns, and a second ends the program.
const std::atomic<bool>& note_interrupt();

/// The signal that was noted, or 0.
int interrupting_signal();

/// Acts on a noted signal as end_on_interrupt() would have.
void end_if_interrupted();

}  // namespace dualfield::cli
