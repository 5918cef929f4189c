#include <algorithm>
#include <nlohmann/json.hpp>

#include "cli/map.hpp"

namespace dualfield::cli {
namespace {

constexpr std::size_t most_printed_labels = 40;

Index persistent_count(const MapResult& result) {
  return std::ranges::count_if(result.persistent,
                               [](int label) { return label != MapResult::no_label; });
}

// Empty for a model without names, or a result without an assignment.
std::vector<std::pair<std::string, std::string>> named_labels(const DiscreteModel& model,
                                                              const Assignment& assignment) {
  std::vector<std::pair<std::string, std::string>> named;
  for (std::size_t variable = 0; variable < std::min(model.names().size(), assignment.size());
       ++variable) {
    const VariableNames& names = model.names()[variable];
    const int label = assignment[variable];
    named.emplace_back(names.variable,
                       names.labels.empty() ? std::to_string(label) : names.labels[label]);
  }
  return named;
}

}  // namespace

void MapReport::print_text(std::ostream& out) const {
  field(out, "model") << file.model.variable_count() << " variables, "
                      << (evidence                       ? "evidence from " + *evidence
                          : request.observations.empty() ? "no evidence"
                                                         : "evidence from --observe")
                      << '\n';
  field(out, "status") << name_of(status_names, result.status) << " after " << result.iterations
                       << " sweeps in " << seconds << " s\n";
  const bool is_cost = file.objective != Objective::probability;
  const bool minimizes = file.objective == Objective::minimize;
  const int digits = is_cost ? 15 : 12;
  field(out, is_cost ? minimizes ? "cost" : "value" : "log value", digits)
      << cost_of(result.log_value, file.objective) << '\n';
  field(out, minimizes ? "lower bound" : "upper bound", digits)
      << cost_of(result.upper_bound, file.objective) << '\n';
  if (result.log_value == -HUGE_VAL) return;
  field(out, "gap") << result.upper_bound - result.log_value << ", and up to " << result.tolerance
                    << " is a proof\n";
  field(out, "labels") << persistent_count(result) << " proved persistent, " << result.ties.size()
                       << " tied\n";
  const auto named = named_labels(file.model, result.assignment);
  for (std::size_t i = 0; i < std::min(named.size(), most_printed_labels); ++i)
    field(out, i == 0 ? "assignment" : "") << named[i].first << '=' << named[i].second << '\n';
  if (named.size() > most_printed_labels)
    field(out, "") << "and " << named.size() - most_printed_labels
                   << " more, which --labels-out writes\n";
}

// JSON has no infinity, so that comes out as null.
void MapReport::print_json(std::ostream& out) const {
  const bool optimal = result.status == MapStatus::optimal;
  nlohmann::ordered_json json{{"method", request.method},
                              {"status", name_of(status_names, result.status)},
                              {"converged", optimal},
                              {"iterations", result.iterations},
                              {"seconds", seconds},
                              {"variables", file.model.variable_count()},
                              {"log_value", result.log_value},
                              {"upper_bound", result.upper_bound},
                              {"optimal", optimal},
                              {"tolerance", result.tolerance},
                              {"persistent", persistent_count(result)},
                              {"ties", result.ties.size()},
                              {"notes", file.notes}};
  if (file.objective != Objective::probability) {
    json["objective"] = name_of(objective_names, file.objective);
    json["cost"] = cost_of(result.log_value, file.objective);
    json["cost_bound"] = cost_of(result.upper_bound, file.objective);
  }
  if (result.status == MapStatus::infeasible)
    json["conflict"] = {{"factors", conflict.factors}, {"observations", conflict.observations}};
  // Adding them one by one would search all the names so far for each.
  if (const auto named = named_labels(file.model, result.assignment); !named.empty())
    json["labels"] = nlohmann::ordered_json::object_t(named.begin(), named.end());
  // A name may be in another encoding than UTF-8.
  out << json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) << '\n';
}

}  // namespace dualfield::cli
