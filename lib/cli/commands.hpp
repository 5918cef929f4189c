#pragma once

#include <CLI/CLI.hpp>

#include "cli/arguments.hpp"

namespace dualfield::cli {

/// Each adds a command whose options are parsed into the request.
void add_solve(CLI::App& program, SolveRequest& request);
void add_map(CLI::App& program, MapRequest& request);
void add_fill(CLI::App& program, FillRequest& request);

}  // namespace dualfield::cli
