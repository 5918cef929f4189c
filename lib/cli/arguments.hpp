#pragma once

#include <variant>

#include "cli/solve_request.hpp"

namespace dualfield::cli {

/// The command to run, or the exit status once help or a usage error has been printed.
std::variant<ExitStatus, SolveRequest> parse_arguments(int count, const char* const* arguments);

}  // namespace dualfield::cli
