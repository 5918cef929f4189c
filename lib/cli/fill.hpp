#pragma once

#include <map>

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
  std::optional<int> epsg_code;
  std::optional<std::string> mask;
  std::optional<std::string> at;

  /// The options hold a whole model as release 0.1 printed it, so its grid and its stations are
  /// that release's too.
  bool repeats_first_release = false;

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
  std::optional<Stations> stations{};
  std::optional<PointTable> points{};
  RasterEncoding encoding{};
  FillOptions options{};  ///< The request's, with what its files hold.
  std::vector<std::filesystem::path> files{};
  std::vector<std::string> notes{};

  /// The covariate or the mask that gave the stations their cells, by name, until it is used.
  std::map<std::string, RasterFile> read_ahead{};
};

/// Throws for data that would give a wrong map, and names the option that settles it.
FillInput load_input(const FillRequest& request);

/// A grid's file, which may be followed by :VARIABLE, :BAND or both.
struct GridName {
  explicit GridName(const std::string& name);
  [[nodiscard]] RasterFile read(RasterReadOptions options = {}) const;

  std::string path;
  std::string variable;
  int band = 0;
};

/// A covariate, a mask or the errors.
RasterFile read_companion(const std::string& name, const FillRequest& request);

/// A --covariate: a grid, a column of the stations, or COLUMN=GRID.
struct CovariateName {
  CovariateName(const std::string& name, bool of_stations);

  std::string column;
  std::string grid;
};

/// The stations and the points, in the coordinates of the grid that they are to fill.
FillInput load_stations(const FillRequest& request);

/// The input's own, or else that of --crs. Throws if they differ.
std::string given_projection(const FillRequest& request, const std::string& own);
/// For longitudes and latitudes of no stated datum, that of WGS 84 if `other` needs one to be
/// reached.
std::string projection_towards(const std::string& own, bool geographic, const std::string& other);

/// The outcome for the whole input, or for one group of stations.
struct FillOutcome {
  std::string group;
  const FillResult* result = nullptr;
  std::optional<HoldoutResult> holdout{};
  std::string folder{};
  std::vector<std::string> notes{};
  bool failed = false;

  [[nodiscard]] bool converged() const {
    return !failed && (result == nullptr || result->converged) && (!holdout || holdout->converged);
  }
};

struct FillReport {
  std::vector<FillOutcome> outcomes;
  bool by_groups = false;
  std::vector<std::string> notes;  ///< On the files.
  double seconds = 0;

  [[nodiscard]] bool converged() const {
    return std::ranges::all_of(outcomes, &FillOutcome::converged);
  }
  void print_text(std::ostream& out) const;
  void print_json(std::ostream& out) const;
};

/// The options that give the same maps without a fit.
std::string flags_of(const FillResult& result);

/// Such as 50x60.
std::string shape_of(const RasterGrid& grid);

}  // namespace dualfield::cli
