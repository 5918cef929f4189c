#include "discrete/model/names.hpp"

#include <algorithm>
#include <charconv>

#include "discrete/model/model_data.hpp"
#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// What has no name is known by its number. -1 if this is none.
int number_for(std::string_view name, int count) {
  int number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  const bool is_known = error == std::errc{} && end == name.data() + name.size() &&
                        number >= shown(0) && number < shown(count);
  return is_known ? static_cast<int>(number - shown(0)) : -1;
}

std::string numbering_of(int count) {
  return text(": they are numbered from ", shown(0), " to ", shown(count - 1));
}

int variable_named(const discrete::ModelData& model, std::string_view name) {
  const bool has_names = !model.names->all().empty();
  const int count = model.factors.variable_count();
  const int variable = has_names ? model.names->variable(name) : number_for(name, count);
  if (variable >= 0) return variable;
  throw InvalidInput(
      text("there is no variable '", name, "'", has_names ? "" : numbering_of(count)));
}

int label_named(const discrete::ModelData& model, int variable, std::string_view name) {
  const bool has_names = model.names->has_labels(variable);
  const int count = model.factors.labels[variable];
  const int label = has_names ? model.names->label(variable, name) : number_for(name, count);
  if (label >= 0) return label;
  throw InvalidInput(text("variable ", model.variable_name(variable), " has no label '", name, "'",
                          has_names ? ": it has " + short_list(model.names->all()[variable].labels)
                                    : numbering_of(count)),
                     variable);
}

}  // namespace

namespace discrete {

void Names::add(VariableNames names, int label_count) {
  const auto refuse = [&](const auto&... words) {
    throw InvalidInput(text("variable ", quoted_word(names.variable), " has ", words...),
                       count_of(all_));
  };
  if (!names.labels.empty() && count_of(names.labels) != label_count)
    refuse(label_count, " labels, but ", names.labels.size(), " names for them");
  const auto name_of = [&](int label) -> std::string_view { return names.labels[label]; };
  std::vector<int> sorted = first_indices(count_of(names.labels));
  std::ranges::sort(sorted, {}, name_of);
  if (const auto twin = std::ranges::adjacent_find(sorted, {}, name_of); twin != sorted.end())
    refuse("two labels named ", quoted_word(name_of(*twin)));
  if (!variables_.emplace(names.variable, count_of(all_)).second)
    throw InvalidInput("two variables are named " + quoted_word(names.variable), count_of(all_));
  sorted_labels_.push_back(sorted);
  all_.push_back(std::move(names));
}

int Names::variable(std::string_view name) const {
  const auto found = variables_.find(name);
  return found == variables_.end() ? -1 : found->second;
}

int Names::label(Index variable, std::string_view name) const {
  const auto name_of = [&](int label) -> std::string_view { return all_[variable].labels[label]; };
  const auto sorted = sorted_labels_[static_cast<int>(variable)];
  const auto found = std::ranges::lower_bound(sorted, name, {}, name_of);
  return found != sorted.end() && name_of(*found) == name ? *found : -1;
}

}  // namespace discrete

void DiscreteModel::set_names(std::vector<VariableNames> names) {
  if (std::ssize(names) != variable_count()) {
    throw InvalidInput(text("there are names for ", names.size(), " variables, but the model has ",
                            variable_count()));
  }
  auto indexed = std::make_shared<discrete::Names>();
  for (int variable = 0; variable < count_of(names); ++variable)
    indexed->add(std::move(names[variable]), label_counts()[variable]);
  data_->names = std::move(indexed);
}

const std::vector<VariableNames>& DiscreteModel::names() const noexcept {
  return data_->names->all();
}

void DiscreteModel::observe_by_name(std::string_view variable, std::string_view label) {
  const int number = variable_named(*data_, variable);
  observe(number, label_named(*data_, number, label));
}

}  // namespace dualfield
