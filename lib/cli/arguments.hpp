#pragma once

#include <variant>

#include "cli/fill_request.hpp"
#include "cli/map_request.hpp"
#include "cli/solve_request.hpp"

namespace dualfield::cli {

/// The command to run, or the exit status once help or a usage error has been printed.
using Command = std::variant<ExitStatus, SolveRequest, MapRequest, FillRequest>;

Command parse_arguments(int count, const char* const* arguments);

}  // namespace dualfield::cli
