#include "cli/fill.hpp"

#include <cmath>
#include <map>

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

constexpr std::size_t most_groups = 10'000;

// The rows of each group that has a value. Rows without a group are noted.
std::map<std::string, std::vector<Index>> groups_of(const Stations& stations,
                                                    std::vector<std::string>& notes) {
  std::map<std::string, std::vector<Index>> groups;
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (!std::isnan(stations.values[station])) groups[stations.groups[station]].push_back(station);
  }
  if (const auto unnamed = groups.extract(""))
    notes.push_back("the column of --by is empty in " + std::to_string(unnamed.mapped().size()) +
                    " of the rows, which were left out");
  if (groups.empty() || groups.size() > most_groups)
    throw InvalidInput("--by gives " + std::to_string(groups.size()) +
                       " groups; there must be from 1 to " + std::to_string(most_groups));
  return groups;
}

class FillRun {
 public:
  FillRun(const FillRequest& request, FillInput& input) : request_(&request), input_(&input) {
    report_.by_groups = !request.columns.group.empty();
    report_.notes = input.notes;
  }

  void compute() {
    const Timer timer;
    if (report_.by_groups && input_->stations) {
      fill_groups(*input_->stations);
    } else {
      fill_one(report_.outcomes.emplace_back());
    }
    report_.seconds = timer.seconds();
  }

  void write(const std::string& folder, const FillFolderOptions& options) {
    // Some of many files may wait under hidden names, which stopping in good order removes.
    const Run writing({.interrupt = &note_interrupt()});
    const FillFolderResult written = write_fill_folder(folder, fills_, options);
    std::ranges::copy(written.notes, std::back_inserter(report_.notes));
    for (std::size_t index = 0; FillOutcome & outcome : report_.outcomes) {
      if (outcome.failed) continue;
      outcome.result = &fills_[index].result;
      outcome.folder = written.folders[index++];
    }
  }

  [[nodiscard]] const FillReport& report() const { return report_; }

 private:
  void fill_one(FillOutcome& outcome) {
    const auto& [raster, stations] = std::tie(input_->raster, input_->stations);
    const FillOptions& options = input_->options;
    const HoldoutOptions holdout{request_->holdout_fraction, options.seed};
    if (request_->holdout)
      outcome.holdout = stations ? score_holdout(*stations, raster.grid, options, holdout)
                                 : score_holdout(raster, options, holdout);
    if (!request_->out) return;
    FillResult result = stations ? fill(*stations, raster.grid, options) : fill(raster, options);
    outcome.notes = result.notes;
    result.notes.insert(result.notes.begin(), report_.notes.begin(), report_.notes.end());
    std::string flags = flags_of(result);
    fills_.push_back({std::move(result), outcome.group, std::move(flags)});
  }

  // The other groups' stations lose their values, and so all keep their rows. One group's fault
  // does not stop the rest.
  void fill_groups(Stations& stations) {
    const auto groups = groups_of(stations, report_.notes);
    const Vector values = stations.values;
    for (const auto& [name, rows] : groups) {
      stations.values.setConstant(NAN);
      stations.values(rows) = values(rows);
      FillOutcome& outcome = report_.outcomes.emplace_back(FillOutcome{name});
      try {
        fill_one(outcome);
      } catch (const InvalidInput& error) {
        outcome.failed = true;
        outcome.notes = {std::string("no map was made: ") + error.what()};
      }
    }
    if (std::ranges::all_of(report_.outcomes, &FillOutcome::failed))
      throw InvalidInput("for each group of --by, " + report_.outcomes[0].notes[0]);
  }

  const FillRequest* request_;
  FillInput* input_;
  std::vector<NamedFill> fills_;
  FillReport report_;
};

}  // namespace

ExitStatus run(const FillRequest& request) {
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  progress.show("reading the data");
  FillInput input = load_input(request);
  FillFolderOptions folder{input.encoding, std::filesystem::path(request.input).filename(),
                           input.points ? &*input.points : nullptr, input.files};
  folder.encoding.format = request.format.value_or(folder.encoding.format);
  if (request.out) check_fill_folder(*request.out, input.raster.grid, input.options, folder);

  input.options.on_iteration = [&](const FitRecord& record) {
    progress.update("evaluation " + std::to_string(record.iteration) + ": log likelihood " +
                    std::to_string(record.log_likelihood));
    return Control::proceed;
  };
  progress.show("filling " + shape_of(input.raster.grid) + " cells");
  FillRun job(request, input);
  naming_file(request.input, [&] { job.compute(); });
  progress.show("");
  if (request.out) job.write(*request.out, folder);
  print_report(job.report(), request.common);
  return job.report().converged() ? ExitStatus::done : ExitStatus::stopped_early;
}

}  // namespace dualfield::cli
