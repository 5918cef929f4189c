#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace dualfield::cli {

/// The arguments of `dualfield map`. An empty optional leaves the library's default.
struct MapRequest {
  std::string model;
  std::optional<std::string> evidence;
  bool no_evidence = false;

  std::string method = "auto";
  std::optional<std::string> decomposition;
  std::optional<int> width;
  std::vector<std::ptrdiff_t> shape;
  std::optional<int> max_iterations;
  std::optional<double> time_limit;
  std::optional<double> tolerance;
  std::optional<std::uint64_t> memory_limit;

  std::optional<std::string> out;
  CommonFlags common;
};

ExitStatus run(const MapRequest& request);

}  // namespace dualfield::cli
