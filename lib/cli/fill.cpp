#include "cli/fill.hpp"

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

std::vector<std::string> input_files(const FillRequest& request) {
  std::vector<std::string> files = request.covariates;
  files.push_back(request.input);
  for (const auto& file : {request.error_sd, request.grid}) {
    if (file) files.push_back(*file);
  }
  return files;
}

void check_folder(const std::filesystem::path& folder, const FillRequest& request,
                  RasterFormat format) {
  std::error_code error;
  std::filesystem::path missing = folder / ("mean." + name_of(format_names, format));
  while (missing.has_parent_path() && !std::filesystem::exists(missing.parent_path(), error))
    missing = missing.parent_path();
  check_writable(missing);
  if (!std::filesystem::is_directory(folder, error)) return;
  const std::vector<std::string> files = input_files(request);
  const std::vector<std::optional<std::string>> inputs(files.begin(), files.end());
  if (!request.columns.value.empty()) check_output(folder / "cross_validation.csv", inputs);
  std::vector<std::string> names{"mean", "sd", "predictive_sd"};
  if (request.options.model.transform != Transform::none)
    names.insert(names.end(), {"predictive_lower", "predictive_upper"});
  for (int draw = 1; draw <= request.options.samples; ++draw)
    names.push_back("sample_" + std::to_string(draw));
  for (const std::string& name : names)
    check_output(folder / (name + '.' + name_of(format_names, format)), inputs);
}

FillReport fill_and_score(const FillInput& input, const FillOptions& options,
                          const FillRequest& request) {
  const Timer timer;
  FillReport report;
  const HoldoutOptions holdout{request.holdout_fraction, options.seed};
  const RasterGrid& grid = input.raster.grid;
  naming_file(request.input, [&] {
    if (request.holdout) {
      report.holdout = input.stations ? score_holdout(*input.stations, grid, options, holdout)
                                      : score_holdout(input.raster, options, holdout);
    }
    if (request.out)
      report.result =
          input.stations ? fill(*input.stations, grid, options) : fill(input.raster, options);
  });
  report.notes = input.notes;
  if (report.result || input.stations)
    std::ranges::copy(report.result ? report.result->notes : input.stations->notes,
                      std::back_inserter(report.notes));
  report.seconds = timer.seconds();
  return report;
}

}  // namespace

ExitStatus run(const FillRequest& request) {
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  progress.show("reading the data");
  FillInput input = load_input(request);
  RasterEncoding encoding = input.encoding;
  encoding.format = request.format.value_or(encoding.format);
  if (encoding.format == RasterFormat::esri_ascii &&
      input.raster.grid.lattice.extents().size() != 2) {
    throw InvalidInput("an ESRI grid has two dimensions; choose another --format");
  }
  if (request.out) check_folder(*request.out, request, encoding.format);

  FillOptions options = request.options;
  options.covariates = std::move(input.covariates);

  options.on_iteration = [&](const FitRecord& record) {
    progress.update("evaluation " + std::to_string(record.iteration) + ": log likelihood " +
                    std::to_string(record.log_likelihood));
    return Control::proceed;
  };
  progress.show("filling " + shape_of(input.raster.grid) + " cells");
  const FillReport report = fill_and_score(input, options, request);
  progress.show("");
  if (request.out && report.result) {
    // Some of many files may wait under hidden names, which stopping in good order removes.
    const Run writing({.interrupt = &note_interrupt()});
    const std::vector<std::string> inputs = input_files(request);
    replace_fill(*request.out, *report.result, encoding, {inputs.begin(), inputs.end()});
  }
  print_report(report, request.common);
  return report.converged() ? ExitStatus::done : ExitStatus::stopped_early;
}

}  // namespace dualfield::cli
