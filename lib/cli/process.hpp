#pragma once

#include <functional>

#include "cli/command.hpp"

/// What each program does around its command.
namespace dualfield::cli {

/// The first thing that main() calls.
void prepare_process();

/// Runs a command, and turns what it throws into a message and a status.
ExitStatus guarded(const std::function<ExitStatus()>& command);

constexpr const char* exit_statuses =
    "Exit status: 0 done, 1 bad input, 2 wrong usage, 3 stopped before the tolerance.";

}  // namespace dualfield::cli
