// Discrete models, and their most probable assignments.

#include "bindings/functions.hpp"
#include "bindings/objects.hpp"
#include "bindings/results.hpp"
#include "conventions/timer.hpp"

namespace dualfield::bindings {
namespace {

constexpr const char* a_discrete_model = "a discrete model";

std::vector<int> small_numbers(const Argument& given, const std::vector<Index>& numbers) {
  std::vector<int> small;
  small.reserve(numbers.size());
  for (const Index number : numbers) small.push_back(given.as_int(number));
  return small;
}

// A table has an axis for each variable. A flat one could be meant in either order.
void add_table(const Argument& given, const std::vector<Index>& scope, DiscreteModel& model) {
  const Array table = given.array();
  Shape labels;
  for (const Index variable : scope) {
    if (variable >= 0 && variable < model.variable_count())
      labels.push_back(model.label_counts()[variable]);
  }
  // The model itself names a variable that it lacks.
  if (labels.size() == scope.size() && !scope.empty() && table.shape != labels)
    given.refuse("has the shape " + shape_text(table.shape) +
                 ", but the labels of its variables make " + shape_text(labels));
  const Vector values = flattened(table);
  model.add_factor(scope, {values.begin(), values.end()});
}

// `tuples` has a row for each exception.
void add_sparse(const Argument& factor, const std::vector<Index>& scope, DiscreteModel& model) {
  const Argument given = factor["tuples"];
  const Matrix tuples = given.matrix();
  const Vector values = factor["log_values"].spread(tuples.rows());
  if (tuples.cols() != std::ssize(scope))
    given.refuse("needs a column for each variable of the scope");
  std::vector<int> labels;
  for (const double label : tuples.reshaped<Eigen::RowMajor>())
    labels.push_back(given.as_int(given.as_whole(label) - given.first_index()));
  double otherwise = 0;
  factor["default"].into(otherwise);
  model.add_sparse_factor(scope, otherwise, labels, {values.begin(), values.end()});
}

void add_factor(const Argument& factor, DiscreteModel& model) {
  factor.allow_only({"scope", "log_values", "tuples", "default", "potts", "ising", "boltzmann"});
  const std::vector<Index> scope = factor["scope"].indices();
  if (std::ranges::count_if(std::array{"log_values", "potts", "ising", "boltzmann"},
                            [&](const char* kind) { return factor[kind].is_given(); }) != 1)
    factor.refuse("needs exactly one of log_values, potts, ising and boltzmann");
  if (factor["tuples"].is_given()) return add_sparse(factor, scope, model);
  if (factor["default"].is_given()) factor.refuse("has a default, but no tuples");
  if (factor["ising"].is_given()) return model.add_ising(scope, factor["ising"].real());
  if (factor["boltzmann"].is_given()) return model.add_boltzmann(scope, factor["boltzmann"].real());
  if (!factor["potts"].is_given()) return add_table(factor["log_values"], scope, model);
  if (scope.size() != 2) factor["scope"].refuse("must hold two variables for a Potts factor");
  model.add_potts(scope[0], scope[1], factor["potts"].real());
}

Value discrete_value(DiscreteModel model, Objective objective = Objective::probability,
                     const std::vector<std::string>& notes = {}) {
  List variables;
  List labels;
  for (const VariableNames& names : model.names()) {
    variables.emplace_back(names.variable);
    labels.emplace_back(List(names.labels.begin(), names.labels.end()));
  }
  Record described{{"label_counts", wholes_of(model.label_counts())},
                   {"variable_names", std::move(variables)},
                   {"label_names", std::move(labels)},
                   {"objective", conventions::name_of(conventions::objective_names, objective)},
                   {"notes", sentences_of(notes)}};
  described.emplace_back("handle", handle_to(std::move(model)));
  return described;
}

Value make_discrete(const Argument& given) {
  const Argument counts = given["label_counts"];
  DiscreteModel model(small_numbers(counts, counts.counts()));
  for (const Argument& factor : given["factors"].items()) add_factor(factor, model);
  return discrete_value(std::move(model));
}

Value add_to_model(const Argument& given) {
  add_factor(given["factor"], *Use<DiscreteModel>(given["model"], a_discrete_model));
  return {};
}

Value make_potts_grid(const Argument& given) {
  return discrete_value(DiscreteModel::potts_grid(
      Lattice(given["shape"].counts()), given["log_values"].matrix(), given["weight"].real()));
}

Value model_in_file(const Argument& given) {
  const std::string path = given["path"].word();
  DiscreteReadOptions options;
  given["format"].into(options.format, conventions::discrete_format_names);
  given["table_order"].into(options.table_order, conventions::table_order_names);
  DiscreteFile file = read_discrete(path, options);
  DiscreteModel& model = file.model;
  const Argument evidence = given["evidence"];
  if (evidence.as<bool>() == nullptr) {
    read_evidence(evidence.word(), model);
  } else if (const auto beside = find_evidence(path); beside && evidence.flag()) {
    read_evidence(*beside, model);
  }
  return discrete_value(std::move(model), file.objective, file.notes);
}

Value value_of_assignment(const Argument& given) {
  const Argument labels = given["assignment"];
  return Use<const DiscreteModel>(given["model"], a_discrete_model)
      ->log_value(small_numbers(labels, labels.indices()));
}

// The search for a conflict gets what `seconds` have left of the time limit.
std::string shortfall_of(const DiscreteModel& model, MapOptions options, const MapResult& result,
                         double seconds) {
  if (result.status == MapStatus::infeasible) {
    options.time_limit = conventions::time_left(options.time_limit, seconds);
    const std::string cause = find_conflict(model, options).description;
    return "the model is infeasible: " +
           (cause.empty() ? "its factors and its evidence forbid every assignment" : cause);
  }
  if (result.status == MapStatus::unsolved)
    return "it stopped before it found a feasible assignment";
  if (result.status == MapStatus::optimal) return {};
  return "the assignment is not proved optimal: the best log value may be up to " +
         conventions::shortest(result.upper_bound - result.log_value) + " higher";
}

Value find_map(const Argument& given) {
  MapOptions options;
  given["tolerance"].into(options.tolerance);
  given["time_limit"].into(options.time_limit);
  given["memory_limit"].into(options.memory_limit);
  given["threads"].into(options.threads);
  const std::vector<Index> variables = given["observed"].indices();
  const std::vector<int> labels = small_numbers(given["evidence"], given["evidence"].indices());
  if (labels.size() != variables.size())
    given["evidence"].refuse("needs a label for each variable");

  const Use<const DiscreteModel> model(given["model"], a_discrete_model);
  std::optional<DiscreteModel> observed;
  if (!variables.empty()) observed = *model;
  for (std::size_t index = 0; index < variables.size(); ++index)
    observed->observe(variables[index], labels[index]);
  const DiscreteModel& solved = observed ? *observed : *model;
  auto objective = Objective::probability;
  given["objective"].into(objective, conventions::objective_names);
  const auto cost = [&](double log_value) {
    return objective == Objective::probability ? Value() : Value(cost_of(log_value, objective));
  };
  const conventions::Timer timer;
  const MapResult result = solve_map(solved, options);
  return Record{{"status", conventions::name_of(conventions::status_names, result.status)},
                {"assignment", result.log_value > -HUGE_VAL
                                   ? Value(wholes_of(result.assignment, given.first_index()))
                                   : Value()},
                {"shortfall", shortfall_of(solved, options, result, timer.seconds())},
                {"log_value", result.log_value},
                {"upper_bound", result.upper_bound},
                {"cost", cost(result.log_value)},
                {"cost_bound", cost(result.upper_bound)},
                {"tolerance", result.tolerance},
                {"persistent", wholes_of(result.persistent, given.first_index())},
                {"iterations", result.iterations}};
}

}  // namespace

Functions discrete_functions() {
  return {{"discrete_model", make_discrete},  {"add_factor", add_to_model},
          {"potts_grid", make_potts_grid},    {"read_discrete", model_in_file},
          {"log_value", value_of_assignment}, {"solve_map", find_map}};
}

}  // namespace dualfield::bindings
