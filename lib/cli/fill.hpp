#pragma once

#include "cli/command.hpp"

/// The parts of `dualfield fill`.
namespace dualfield::cli {

struct FillRequest {
  std::string input;
  RasterReadOptions reading;
  std::vector<Index> shape;
  StationColumns columns;  ///< The input is a table of stations if this names a value.
  std::optional<std::string> error_sd;
  std::vector<std::string> covariates;

  std::optional<std::string> grid;
  std::optional<double> cell_size;
  std::vector<double> extent;

  FillOptions options;

  bool holdout = false;
  double holdout_fraction = HoldoutOptions{}.fraction;

  std::optional<std::string> out;
  std::optional<RasterFormat> format;
  CommonFlags common;
};

void add_options(CLI::App& fill, FillRequest& request);
ExitStatus run(const FillRequest& request);

struct FillInput {
  Raster raster;  ///< For stations, only its grid.
  std::optional<Stations> stations;
  RasterEncoding encoding;
  std::vector<Vector> covariates{};
  std::vector<std::string> notes{};
};

/// Throws for data that would give a wrong map, and names the option that settles it.
FillInput load_input(const FillRequest& request);

struct FillReport {
  std::optional<FillResult> result;
  std::optional<HoldoutResult> holdout;
  std::vector<std::string> notes;  ///< On the input, and then the result's.
  double seconds = 0;

  [[nodiscard]] bool converged() const {
    return (!result || result->converged) && (!holdout || holdout->converged);
  }
  void print_text(std::ostream& out) const;
  void print_json(std::ostream& out) const;
};

/// The fewest digits that read back to the same number.
std::string shortest(double value);
/// Such as 50x60.
std::string shape_of(const RasterGrid& grid);

}  // namespace dualfield::cli
