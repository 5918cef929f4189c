#include <cmath>

#include "cli/fill.hpp"

namespace dualfield::cli {
namespace {

std::vector<double> parse_list(const std::string& name, const std::string& list, std::size_t fewest,
                               std::size_t most) {
  std::vector<double> numbers;
  for (const std::string& word : split(list, ','))
    numbers.push_back(parse_number<double>(word).value_or(NAN));
  if (numbers.size() < fewest || numbers.size() > most ||
      !std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); })) {
    const std::string count = fewest == most ? "" : std::to_string(fewest) + " to ";
    throw CLI::ValidationError(name, "'" + list + "' is not " + count + std::to_string(most) +
                                         " numbers with commas between");
  }
  return numbers;
}

void add_input_options(CLI::App& fill, FillRequest& request) {
  fill.add_option(
          "grid.csv", request.input,
          "A grid with gaps (GeoTIFF, NetCDF, ESRI, Surfer, CSV or .npy), or a table of stations")
      ->required()
      ->type_name("");
  auto* value =
      fill.add_option(
              "--value", request.columns.value,
              "The input is a table, and this column holds its values; a number counts from 1")
          ->type_name("NAME");
  fill.add_option("--x", request.columns.x, "[x, lon, longitude or easting]")
      ->type_name("NAME")
      ->needs(value);
  fill.add_option("--y", request.columns.y, "[y, lat, latitude or northing]")
      ->type_name("NAME")
      ->needs(value);
  fill.add_option("--by", request.columns.group, "Make a map for each date or group in this column")
      ->type_name("NAME")
      ->needs(value);
  fill.add_option("--variable", request.reading.variable, "Of a NetCDF file")
      ->type_name("NAME")
      ->excludes(value);
  add_number(fill, "--band", request.reading.band, 1, std::numeric_limits<int>::max(),
             "The band, time or level to read, from 1")
      ->excludes(value);
  const auto store_code = [&request](const std::string& name) {
    const bool is_epsg = name.starts_with("EPSG:") || name.starts_with("epsg:");
    request.epsg_code = parse_number<int>(std::string_view(name).substr(is_epsg ? 5 : 0));
    if (!request.epsg_code)
      throw CLI::ValidationError("--crs", "'" + name + "' is not a code such as EPSG:4326");
  };
  fill.add_option_function<std::string>("--crs", store_code,
                                        "The coordinate system of an input that has none")
      ->type_name("EPSG:N");
  add_choice(fill, "--below-limit", below_limit_names, request.columns.below_limit,
             "What stands for a value such as <0.5")
      ->needs(value);
  auto* size = add_real(fill, "--cell-size", request.cell_size,
                        "Of the grid [the file's, or a round one for stations]");
  auto* extent = fill.add_option_function<std::string>(
                         "--extent",
                         [&request](const std::string& list) {
                           request.extent = parse_list("--extent", list, 4, 4);
                         },
                         "The edges of the stations' grid [around them]")
                     ->type_name("W,S,E,N")
                     ->needs(value, size);
  fill.add_option("--grid", request.grid, "A grid whose cells the stations fill")
      ->type_name("FILE")
      ->needs(value)
      ->excludes(size, extent);
  add_shape(fill, request.shape)
      ->description("Read the grid's values as this lattice, such as a volume")
      ->excludes(value);
  add_signed(fill, "--nodata", request.reading.nodata, "A number that marks a gap");
  fill.add_flag_function(
          "--header,!--no-header",
          [&request](std::int64_t count) { request.reading.header = count > 0; },
          "Whether a first row of numbers names the columns")
      ->excludes(value);
  fill.add_option("--error-sd", request.error_sd,
                  "Each observation's known error: a grid, or the table's column")
      ->type_name("FILE|NAME");
  fill.add_option("--covariate", request.covariates,
                  "A grid or a column to regress on, or NAME=FILE for both; repeat it for more")
      ->type_name("FILE|NAME")
      ->allow_extra_args(false);
  fill.add_option("--mask", request.mask,
                  "A grid whose gaps and zeros stay empty, and are a barrier")
      ->type_name("FILE");
}

void add_field_options(CLI::App& fill, FieldModel& model) {
  add_choice(fill, "--prior", prior_names, model.prior, "[matern]");
  add_choice(fill, "--trend", trend_names, model.trend, "[linear]");
  add_choice(fill, "--transform", transform_names, model.transform,
             "Model the values on this scale; the maps keep their units [none]");
  add_real(fill, "--sd", model.sd, "Of the field [fitted]");
  add_choice(fill, "--distance", distance_names, model.distance,
             "On the sphere, ranges are in km [sphere for longitude and latitude]");
  add_real(fill, "--range", model.range, "Of a matern field, in the grid's units or km [fitted]");
  add_real(fill, "--smoothness", model.smoothness,
           "Of a matern field; 0.5 is the exponential [fitted for under 1000 stations]");
  add_real(fill, "--tension", model.tension, "From 0, the plate, to 1, the membrane [fitted]");
  const auto store = [&model](const std::string& list) {
    const std::vector<double> numbers = parse_list("--anisotropy", list, 1, 3);
    model.anisotropy = {numbers[0], numbers.size() > 1 ? numbers[1] : 0,
                        numbers.size() > 2 ? numbers[2] : 1};
  };
  fill.add_option_function<std::string>("--anisotropy", store,
                                        "1 for none; degrees from east [fitted for matern]")
      ->type_name("RATIO,ANGLE,DEPTH");
  add_real(fill, "--long-sd", model.long_sd, "Of the long-range field; 0 for none [fitted]");
  add_real(fill, "--long-range", model.long_range, "[fitted]");
  add_real(fill, "--noise-sd", model.noise_sd, "Common to all observations [fitted]");
  add_real(fill, "--inflation", model.inflation,
           "Of the predictive sd, for the uncertainty of the fit [found by the fit]");
  fill.add_flag_callback(
      "--no-padding", [&model] { model.padded = false; },
      "Let the field reflect at the grid's edge");
}

}  // namespace

void add_options(CLI::App& fill, FillRequest& request) {
  FillOptions& options = request.options;
  add_input_options(fill, request);
  add_field_options(fill, options.model);

  add_choice(fill, "--method", method_names, options.method,
             "All but exact fit on windows and bound the variances [auto]");
  add_real(fill, "--variance-tolerance", options.variance_tolerance,
           "For tiled and sampled [0.01]");
  add_failure_probability(fill, options.failure_probability);
  add_number(fill, "--max-iterations", options.max_iterations, 1, std::numeric_limits<int>::max(),
             "Most evaluations of the likelihood [100]");
  add_memory_limit(fill, options.memory_limit, "Such as 500MB or 1.5GB [what is free]");
  auto* holdout = fill.add_flag("--holdout", request.holdout,
                                "Hide gap-shaped areas, and score their prediction");
  add_real(fill, "--holdout-fraction", request.holdout_fraction, "The share to hide [0.2]")
      ->needs(holdout);
  auto* out = fill.add_option("--out", request.out,
                              "Write mean, sd and predictive_sd, with pictures and a report")
                  ->type_name("FOLDER");
  add_choice(fill, "--format", format_names, request.format, "[the input's, or asc for stations]")
      ->needs(out);
  fill.add_option("--at", request.at, "Also predict at the points of this table, into points.csv")
      ->type_name("FILE")
      ->needs(out);
  add_number(fill, "--samples", options.samples, 0, 500,
             "Also write fields drawn from the posterior")
      ->needs(out);
  fill.add_flag("--holes-only", options.holes_only, "Leave the observed cells as they are")
      ->needs(out)
      ->excludes("--value");
  add_seed(fill, "--seed", options.seed, "For the samples and the holdout [0]");
  add_common_flags(fill, request.common);
  fill.callback([&fill, &request] {
    // Every later line of options names its distance.
    const auto is_given = [&](const char* name) { return fill.count(name) > 0; };
    request.repeats_first_release =
        std::ranges::all_of(
            std::array{"--prior", "--trend", "--sd", "--long-sd", "--noise-sd", "--anisotropy"},
            is_given) &&
        !gives_any(fill, {"--distance", "--smoothness", "--crs"});
    if (!request.out && !request.holdout) throw CLI::RequiredError("--out or --holdout");
  });
}

}  // namespace dualfield::cli
