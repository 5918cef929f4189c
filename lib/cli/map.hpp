#pragma once

#include "cli/command.hpp"

/// The parts of `dualfield map`.
namespace dualfield::cli {

struct MapRequest {
  std::string model;
  DiscreteReadOptions reading;
  std::optional<std::string> evidence;
  bool no_evidence = false;
  std::vector<std::string> observations;  ///< Each is VARIABLE=LABEL.
  std::vector<Index> shape;

  std::string method = "auto";
  MapOptions options;
  DiscreteRelaxationOptions relaxation;

  std::optional<std::string> out;
  std::optional<std::string> labels_out;
  CommonFlags common;
};

struct MapReport {
  const MapRequest& request;
  const DiscreteFile& file;
  const MapResult& result;
  const Conflict& conflict;
  std::optional<std::string> evidence;
  double seconds;

  void print_text(std::ostream& out) const;
  void print_json(std::ostream& out) const;
};

void add_options(CLI::App& map, MapRequest& request);
ExitStatus run(const MapRequest& request);

}  // namespace dualfield::cli
