#include <algorithm>
#include <charconv>
#include <set>

#include "discrete/model/model_data.hpp"
#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

void check_label_names(const VariableNames& names, int label_count) {
  if (names.labels.empty()) return;
  if (count_of(names.labels) != label_count) {
    throw InvalidInput(text("variable ", names.variable, " has ", label_count, " labels, but ",
                            names.labels.size(), " names for them"));
  }
  std::set<std::string_view> seen;
  for (const std::string& label : names.labels) {
    if (!seen.insert(label).second)
      throw InvalidInput(text("variable ", names.variable, " has two labels named ", label));
  }
}

// What has no name is known by its number.
int number_for(std::string_view name, int count, const std::string& refusal) {
  int number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (error != std::errc{} || end != name.data() + name.size() || number < shown(0) ||
      number >= shown(count))
    throw InvalidInput(
        text(refusal, ": they are numbered from ", shown(0), " to ", shown(count - 1)));
  return static_cast<int>(number - shown(0));
}

int variable_named(const discrete::ModelData& model, std::string_view name) {
  const std::string refusal = text("there is no variable '", name, "'");
  if (model.names.empty()) return number_for(name, model.factors.variable_count(), refusal);
  const auto found = model.variable_by_name.find(name);
  if (found == model.variable_by_name.end()) throw InvalidInput(refusal);
  return found->second;
}

int label_named(const discrete::ModelData& model, int variable, std::string_view name) {
  const std::string refusal =
      text("variable ", model.variable_name(variable), " has no label '", name, "'");
  if (model.names.empty() || model.names[variable].labels.empty())
    return number_for(name, model.factors.labels[variable], refusal);
  const std::vector<std::string>& labels = model.names[variable].labels;
  const auto found = std::ranges::find(labels, name);
  if (found == labels.end())
    throw InvalidInput(text(refusal, ": it has ", short_list(labels)), variable);
  return static_cast<int>(found - labels.begin());
}

}  // namespace

void DiscreteModel::set_names(std::vector<VariableNames> names) {
  if (std::ssize(names) != variable_count()) {
    throw InvalidInput(text("there are names for ", names.size(), " variables, but the model has ",
                            variable_count()));
  }
  decltype(data_->variable_by_name) numbers;
  for (int variable = 0; variable < count_of(names); ++variable) {
    if (!numbers.emplace(names[variable].variable, variable).second)
      throw InvalidInput("two variables are named " + names[variable].variable, variable);
    check_label_names(names[variable], label_counts()[variable]);
  }
  data_->names = std::move(names);
  data_->variable_by_name = std::move(numbers);
}

const std::vector<VariableNames>& DiscreteModel::names() const noexcept { return data_->names; }

void DiscreteModel::observe_by_name(std::string_view variable, std::string_view label) {
  const int number = variable_named(*data_, variable);
  observe(number, label_named(*data_, number, label));
}

}  // namespace dualfield
