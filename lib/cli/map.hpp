#pragma once

#include "cli/command.hpp"

/// The parts of `dualfield map`.
namespace dualfield::cli {

struct MapRequest {
  std::string model;
  DiscreteReadOptions reading;
  std::optional<std::string> evidence;
  bool no_evidence = false;
  std::vector<Index> shape;

  std::string method = "auto";
  MapOptions options;
  DiscreteRelaxationOptions relaxation;

  std::optional<std::string> out;
  CommonFlags common;
};

void add_options(CLI::App& map, MapRequest& request);
ExitStatus run(const MapRequest& request);

}  // namespace dualfield::cli
