#include <nlohmann/json.hpp>

#include "cli/fill.hpp"

namespace dualfield::cli {
namespace {

std::vector<std::pair<std::string, double>> scalars_of(const FieldModel& model) {
  std::vector<std::pair<std::string, double>> scalars;
  for (const auto& [name, member] : parameter_names) {
    if (model.*member) scalars.emplace_back(name, *(model.*member));
  }
  return scalars;
}

void print_result(std::ostream& out, const FillResult& result) {
  field(out, "grid") << shape_of(result.grid) << " cells of size " << result.grid.cell_width
                     << ", with " << result.observations << " observations\n";
  field(out, "method") << name_of(method_names, result.method) << ", after " << result.iterations
                       << " evaluations of the likelihood\n";
  for (const FittedValue& value : result.fitted) {
    field(out, value.name.c_str(), 5) << value.value << std::setprecision(4)
                                      << " (95%: " << value.lower << " to " << value.upper << ")";
    out << (value.name.ends_with("range") && result.model.distance == Distance::sphere ? " km" : "")
        << (value.status == FitStatus::determined ? ""
                                                  : ", " + name_of(fit_status_names, value.status))
        << '\n';
  }
  if (result.log_likelihood) field(out, "log lik.", 10) << *result.log_likelihood << '\n';
  for (const auto& [name, map] : {std::pair{"mean map", &result.mean}, {"sd map", &result.sd}}) {
    field(out, name) << map->minCoeff<Eigen::PropagateNumbers>() << " to "
                     << map->maxCoeff<Eigen::PropagateNumbers>() << '\n';
  }
  field(out, "options") << flags_of(result) << '\n';
}

void add_result(nlohmann::ordered_json& json, const FillResult& result) {
  json["shape"] = result.grid.lattice.extents();
  json["observations"] = result.observations;
  json["variances_are_bounds"] = result.method != GaussianMethod::exact;
  json["variance_gap"] = result.variance_gap;
  json["failure_probability"] = result.failure_probability;
  if (result.error_estimate) json["error_estimate"] = *result.error_estimate;
  json["windows"] = result.windows;
  if (result.log_likelihood) json["log_likelihood"] = *result.log_likelihood;
  auto& parameters = json["parameters"] = {{"prior", name_of(prior_names, result.model.prior)}};
  if (result.model.trend) parameters["trend"] = name_of(trend_names, *result.model.trend);
  if (result.model.distance)
    parameters["distance"] = name_of(distance_names, *result.model.distance);
  parameters["transform"] = name_of(transform_names, result.model.transform);
  for (const auto& [name, value] : scalars_of(result.model)) parameters[name] = value;
  if (const auto& anisotropy = result.model.anisotropy) {
    parameters.update({{"ratio", anisotropy->ratio},
                       {"angle", anisotropy->angle},
                       {"depth_ratio", anisotropy->depth_ratio}});
  }
  json["fitted"] = nlohmann::ordered_json::object();
  for (const FittedValue& value : result.fitted) {
    json["fitted"][value.name] = {{"value", value.value},
                                  {"lower", value.lower},
                                  {"upper", value.upper},
                                  {"status", name_of(fit_status_names, value.status)}};
  }
  json["options"] = flags_of(result);
}

nlohmann::ordered_json json_of(const FillOutcome& outcome, std::optional<double> seconds,
                               std::vector<std::string> notes) {
  const FillResult* const result = outcome.result;
  nlohmann::ordered_json json{{"method", result != nullptr ? name_of(method_names, result->method)
                                         : outcome.failed  ? "none"
                                                           : "holdout"},
                              {"converged", outcome.converged()},
                              {"iterations", result != nullptr ? result->iterations : 0}};
  if (seconds) json["seconds"] = *seconds;
  if (result != nullptr) add_result(json, *result);
  notes.insert(notes.end(), outcome.notes.begin(), outcome.notes.end());
  json["notes"] = notes;
  if (const auto& scores = outcome.holdout)
    json["holdout"] = {{"hidden", scores->hidden},
                       {"rmse", scores->rmse},
                       {"crps", scores->crps},
                       {"coverage", scores->coverage}};
  return json;
}

// A file's text must not steer the terminal.
std::string without_controls(std::string words) {
  std::ranges::replace_if(
      words, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return words;
}

void print_notes(std::ostream& out, const std::vector<std::string>& notes) {
  for (const std::string& note : notes) field(out, "note") << without_controls(note) << '\n';
}

}  // namespace

std::string flags_of(const FillResult& result) {
  const FieldModel& model = result.model;
  std::string flags = "--prior " + name_of(prior_names, model.prior);
  if (model.trend) flags += " --trend " + name_of(trend_names, *model.trend);
  for (auto [name, value] : scalars_of(model)) {
    std::ranges::replace(name, '_', '-');
    flags += " --" + name + ' ' + shortest(value);
  }
  if (const auto& anisotropy = model.anisotropy) {
    flags += " --anisotropy " + shortest(anisotropy->ratio) + ',' + shortest(anisotropy->angle);
    if (anisotropy->depth_ratio != 1) flags += ',' + shortest(anisotropy->depth_ratio);
  }
  if (model.transform != Transform::none)
    flags += " --transform " + name_of(transform_names, model.transform);
  if (model.distance) flags += " --distance " + name_of(distance_names, *model.distance);
  if (!model.padded) flags += " --no-padding";
  if (result.method != GaussianMethod::exact)
    flags += " --method " + name_of(method_names, result.method);
  if (result.failure_probability > 0)
    flags += " --failure-probability " + shortest(result.failure_probability);
  return flags;
}

std::string shape_of(const RasterGrid& grid) {
  return CLI::detail::join(grid.lattice.extents(), "x");
}

void FillReport::print_text(std::ostream& out) const {
  for (const FillOutcome& outcome : outcomes) {
    if (by_groups)
      field(out, "group") << without_controls(outcome.group)
                          << (outcome.folder.empty() ? "" : ", in " + outcome.folder) << '\n';
    if (outcome.result != nullptr) print_result(out, *outcome.result);
    print_notes(out, outcome.notes);
    if (const auto& scores = outcome.holdout) {
      field(out, "holdout") << "RMSE " << scores->rmse << ", CRPS " << scores->crps
                            << ", 95% coverage " << 100 * scores->coverage << "% on "
                            << scores->hidden << " hidden observations\n";
    }
    if (by_groups) out << '\n';
  }
  print_notes(out, notes);
  field(out, "status") << (converged() ? "converged" : "not converged") << " in " << seconds
                       << " s";
  for (const FittedValue& value : by_groups || outcomes[0].result == nullptr
                                      ? std::vector<FittedValue>()
                                      : outcomes[0].result->fitted) {
    if (value.status == FitStatus::on_bound) out << ", but " << value.name << " is on its bound";
  }
  out << '\n';
}

void FillReport::print_json(std::ostream& out) const {
  auto json = by_groups ? nlohmann::ordered_json{{"converged", converged()},
                                                 {"seconds", seconds},
                                                 {"notes", notes}}
                        : json_of(outcomes[0], seconds, notes);
  for (const FillOutcome& outcome :
       by_groups ? std::span(outcomes) : std::span<const FillOutcome>()) {
    auto& group = json["groups"].emplace_back(
        nlohmann::ordered_json{{"group", outcome.group}, {"folder", outcome.folder}});
    group.update(json_of(outcome, std::nullopt, {}));
  }
  out << json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) << '\n';
}

}  // namespace dualfield::cli
