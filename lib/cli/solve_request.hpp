#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace dualfield::cli {

/// The arguments of `dualfield solve`. An empty optional leaves the library's default.
struct SolveRequest {
  std::optional<std::string> information;
  std::optional<std::string> factors;
  std::optional<std::string> prior;
  std::optional<std::string> potential;
  std::optional<std::uint64_t> seed;
  std::vector<std::ptrdiff_t> shape;
  double nugget = 0;

  std::string method = "auto";
  std::optional<int> strip_width;
  std::optional<int> max_iterations;
  std::optional<double> tolerance;
  std::optional<double> variance_tolerance;
  std::optional<std::uint64_t> memory_limit;

  bool check_exact = false;
  std::optional<std::string> out;
  CommonFlags common;
};

ExitStatus run_solve(const SolveRequest& request);

}  // namespace dualfield::cli
