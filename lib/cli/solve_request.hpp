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
  std::optional<std::string> graph;
  double precision = 1;
  bool scaled = false;

  std::optional<std::string> observations;
  std::optional<double> noise_sd;
  std::optional<std::string> error_sd;
  std::optional<std::string> constraint_rows;
  std::optional<std::string> constraint_values;

  std::string method = "auto";
  std::optional<std::string> decomposition;
  std::optional<bool> extra_edges;
  std::string agree_on = "covariances";
  std::string backend = "auto";
  std::optional<std::string> cycle;
  std::optional<int> levels;
  bool no_acceleration = false;
  std::vector<std::string> summaries;
  std::optional<int> strip_width;
  int tile_width = 0;
  double time_limit = 0;
  std::optional<int> max_iterations;
  std::optional<double> tolerance;
  std::optional<double> variance_tolerance;
  std::optional<std::uint64_t> memory_limit;

  std::optional<std::string> combinations;
  std::optional<std::string> combinations_out;
  int samples = 0;
  std::uint64_t sample_seed = 0;
  std::optional<std::string> samples_out;

  bool check_exact = false;
  std::optional<std::string> out;
  CommonFlags common;
};

ExitStatus run(const SolveRequest& request);

}  // namespace dualfield::cli
