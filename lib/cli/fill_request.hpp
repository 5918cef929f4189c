#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "dualfield/io/spatial_files.hpp"
#include "dualfield/spatial/holdout.hpp"

namespace dualfield::cli {

/// The arguments of `dualfield fill`.
struct FillRequest {
  std::string input;
  RasterReadOptions reading;
  std::vector<std::ptrdiff_t> shape;
  StationColumns columns;  ///< The input is a table of stations if this names a value.
  std::optional<std::string> error_sd;
  std::vector<std::string> covariates;

  std::optional<std::string> grid;
  std::optional<double> cell_size;
  std::vector<double> extent;

  FillOptions options;
  std::optional<std::uint64_t> memory_limit;
  bool holdout = false;
  double holdout_fraction = HoldoutOptions{}.fraction;

  std::optional<std::string> out;
  std::optional<RasterFormat> format;
  CommonFlags common;
};

ExitStatus run(const FillRequest& request);

}  // namespace dualfield::cli
