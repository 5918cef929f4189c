#include <algorithm>
#include <bit>
#include <cmath>

#include "discrete/model/model_data.hpp"
#include "dualfield/errors.hpp"
#include "graph/lattice/grid.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

using discrete::FactorGraph;

int checked_variable(const FactorGraph& factors, Index variable) {
  if (variable < 0 || variable >= factors.variable_count()) {
    throw InvalidInput(text("there is no variable ", shown(variable), ": the model has ",
                            factors.variable_count(), ", counted from ", shown(0)));
  }
  return static_cast<int>(variable);
}

void check_label(const FactorGraph& factors, int variable, int label) {
  if (label >= 0 && label < factors.labels[variable]) return;
  throw InvalidInput(text("variable ", shown(variable), " has no label ", shown(label), ": it has ",
                          factors.labels[variable], ", counted from ", shown(0)),
                     variable);
}

// The limit keeps every sum of values far from overflow.
void check_log_value(double value) {
  if (value == discrete::forbidden || std::abs(value) <= 1e100) return;
  throw InvalidInput(
      text("a log value is ", value, "; it must be -infinity, or at most 1e100 in size"));
}

void check_table_size(double entries) {
  if (entries <= DiscreteModel::largest_table) return;
  throw InvalidInput(
      text("a table of ", entries, " entries is over the limit of ", DiscreteModel::largest_table));
}

std::vector<int> checked_variables(const FactorGraph& factors, const std::vector<Index>& scope) {
  std::vector<int> variables;
  variables.reserve(scope.size());
  for (const Index variable : scope) variables.push_back(checked_variable(factors, variable));
  return variables;
}

std::vector<int> checked_scope(const FactorGraph& factors, const std::vector<Index>& scope) {
  std::vector<int> variables = checked_variables(factors, scope);
  check_table_size(factors.entries(variables));
  return variables;
}

bool has_potts_form(const FactorGraph& factors, std::span<const int> scope,
                    std::span<const double> table) {
  if (scope.size() != 2) return false;
  const int count = factors.labels[scope[0]];
  if (count < 3 || count != factors.labels[scope[1]]) return false;
  for (int entry = 0; entry < count_of(table); ++entry) {
    if (table[entry] != table[entry % (count + 1) == 0 ? 0 : 1]) return false;
  }
  return true;
}

void add_constant(discrete::ModelData& data, double value) {
  const discrete::Origin origin = data.added_factors++;
  if (data.factors.constant == discrete::forbidden) return;
  if (value == discrete::forbidden) {
    data.factors.constant = value;
    data.forbidding_constant = origin;
    return;
  }
  data.constants.add(value);
  data.factors.constant = data.constants.value();
}

void store(discrete::ModelData& data, std::span<const int> scope, std::span<const double> table,
           bool as_potts) {
  data.factors.add(scope, table, as_potts);
  data.origins.push_back(data.added_factors++);
}

void add_sorted(discrete::ModelData& data, std::span<const int> scope,
                std::span<const double> table) {
  if (scope.empty()) return add_constant(data, table[0]);
  const bool potts = has_potts_form(data.factors, scope, table);
  store(data, scope, potts ? table.first(2) : table, potts);
}

// `value` gives an entry from the number of variables that take label 0.
template <class Value>
std::vector<double> binary_table(const FactorGraph& factors, const std::vector<Index>& scope,
                                 double weight, Value value) {
  if (!std::isfinite(weight))
    throw InvalidInput(text("the weight is ", weight, "; it must be finite"));
  for (const int variable : checked_scope(factors, scope)) {
    if (factors.labels[variable] == 2) continue;
    throw InvalidInput(text("variable ", shown(variable), " has ", factors.labels[variable],
                            " labels, but the feature needs 2"),
                       variable);
  }
  std::vector<double> table(std::size_t{1} << scope.size());
  for (std::size_t entry = 0; entry < table.size(); ++entry) {
    table[entry] = weight * value(count_of(scope) - std::popcount(entry));
  }
  return table;
}

}  // namespace

DiscreteModel::DiscreteModel(const std::vector<int>& label_counts)
    : data_(std::make_unique<discrete::ModelData>(
          discrete::ModelData{FactorGraph(label_counts), Assignment(label_counts.size(), -1)})) {
  for (int variable = 0; variable < count_of(label_counts); ++variable) {
    if (label_counts[variable] >= 1 && label_counts[variable] <= largest_table) continue;
    throw InvalidInput(text("variable ", shown(variable), " has ", label_counts[variable],
                            " labels; it must have from 1 to ", largest_table),
                       variable);
  }
}

DiscreteModel DiscreteModel::potts_grid(const Lattice& lattice,
                                        const Eigen::Ref<const Eigen::MatrixXd>& log_values,
                                        double weight) {
  if (log_values.rows() != lattice.node_count()) {
    throw InvalidInput(text("the log values have ", log_values.rows(),
                            " rows, but the lattice has ", lattice.node_count(), " nodes"));
  }
  DiscreteModel model(std::vector<int>(log_values.rows(), static_cast<int>(log_values.cols())));
  model.set_lattice(lattice);
  const graph::Adjacency neighbours = graph::Grid(lattice).nearest_neighbours();
  for (int node = 0; node < neighbours.size(); ++node) {
    checkpoint(node);
    const auto row = log_values.row(node);
    model.add_factor({node}, {row.begin(), row.end()});
    for (const int other : neighbours[node]) {
      if (other > node) model.add_potts(node, other, weight);
    }
  }
  return model;
}

DiscreteModel::~DiscreteModel() = default;
DiscreteModel::DiscreteModel(DiscreteModel&&) noexcept = default;
DiscreteModel& DiscreteModel::operator=(DiscreteModel&&) noexcept = default;
DiscreteModel::DiscreteModel(const DiscreteModel& other)
    : data_(std::make_unique<discrete::ModelData>(*other.data_)) {}
DiscreteModel& DiscreteModel::operator=(const DiscreteModel& other) {
  return *this = DiscreteModel(other);
}

void DiscreteModel::add_factor(const std::vector<Index>& scope,
                               const std::vector<double>& log_values) {
  const FactorGraph& factors = data_->factors;
  const std::vector<int> given = checked_scope(factors, scope);
  if (std::ssize(log_values) != static_cast<Index>(factors.entries(given))) {
    throw InvalidInput(text("the table has ", log_values.size(), " entries, but its scope needs ",
                            static_cast<Index>(factors.entries(given))));
  }
  std::ranges::for_each(log_values, check_log_value);

  std::vector<int> sorted = given;
  sort_unique(sorted);
  if (sorted == given) return add_sorted(*data_, given, log_values);

  std::vector<int> strides;
  discrete::table_strides(given, factors.labels, strides);
  std::vector<int> sorted_strides(sorted.size(), 0);
  for (int i = 0; i < count_of(given); ++i) {
    sorted_strides[std::ranges::lower_bound(sorted, given[i]) - sorted.begin()] += strides[i];
  }
  std::vector<int> offsets{0};
  for (int i = 0; i < count_of(sorted); ++i) {
    discrete::expand_offsets(offsets, factors.labels[sorted[i]], sorted_strides[i]);
  }
  std::vector<double> table(offsets.size());
  std::ranges::transform(offsets, table.begin(), [&](int offset) { return log_values[offset]; });
  add_sorted(*data_, sorted, table);
}

void DiscreteModel::add_sparse_factor(const std::vector<Index>& scope, double default_log_value,
                                      const std::vector<int>& tuples,
                                      const std::vector<double>& log_values) {
  const FactorGraph& factors = data_->factors;
  const std::vector<int> given = checked_variables(factors, scope);
  if (tuples.size() != given.size() * log_values.size()) {
    throw InvalidInput(text("the tuples have ", tuples.size(), " labels, but ", log_values.size(),
                            " exceptions on ", given.size(), " variables need ",
                            given.size() * log_values.size()));
  }
  for (std::size_t i = 0; i < tuples.size(); ++i)
    check_label(factors, given[i % given.size()], tuples[i]);
  check_log_value(default_log_value);
  std::ranges::for_each(log_values, check_log_value);
  discrete::SparseFactor factor(given, default_log_value, tuples, log_values);
  if (factor.suits_one_table(factors))
    return add_sorted(*data_, factor.scope(), factor.table(factors));
  data_->sparse.push_back(std::move(factor));
  data_->sparse_origins.push_back(data_->added_factors++);
}

void DiscreteModel::add_potts(Index first, Index second, double weight) {
  const FactorGraph& factors = data_->factors;
  std::vector<int> scope = checked_scope(factors, {first, second});
  check_log_value(weight);
  const int count = factors.labels[scope[0]];
  if (count != factors.labels[scope[1]]) {
    throw InvalidInput(
        text("a Potts factor needs equal label counts, but variables ", shown(first), " and ",
             shown(second), " have ", count, " and ", factors.labels[scope[1]]),
        first);
  }
  sort_unique(scope);
  if (first == second || count == 1) return add_constant(*data_, weight);
  if (count == 2) return store(*data_, scope, std::array{weight, 0.0, 0.0, weight}, false);
  store(*data_, scope, std::array{weight, 0.0}, true);
}

void DiscreteModel::add_ising(const std::vector<Index>& scope, double weight) {
  add_factor(scope, binary_table(data_->factors, scope, weight,
                                 [](int zeros) { return zeros % 2 == 0 ? 1 : -1; }));
}

void DiscreteModel::add_boltzmann(const std::vector<Index>& scope, double weight) {
  add_factor(scope, binary_table(data_->factors, scope, weight,
                                 [](int zeros) { return zeros == 0 ? 1 : 0; }));
}

void DiscreteModel::observe(Index variable, int label) {
  const int which = checked_variable(data_->factors, variable);
  check_label(data_->factors, which, label);
  int& observed = data_->evidence[which];
  if (observed >= 0 && observed != label) {
    throw InvalidInput(
        text("variable ", data_->variable_name(which), " is observed as both ",
             data_->label_name(which, observed), " and ", data_->label_name(which, label)),
        variable);
  }
  std::vector<double> table(data_->factors.labels[which], discrete::forbidden);
  table[label] = 0;
  data_->factors.add(std::array{which}, table);
  data_->origins.push_back(~which);
  observed = label;
}

void DiscreteModel::set_least_log_value(double least) {
  check_log_value(least);
  data_->factors.least_value = least;
}

void DiscreteModel::set_lattice(const Lattice& lattice) {
  if (lattice.node_count() != variable_count()) {
    throw InvalidInput(text("the lattice has ", lattice.node_count(), " nodes, but the model has ",
                            variable_count(), " variables"));
  }
  data_->lattice = lattice;
}

Index DiscreteModel::variable_count() const noexcept { return data_->factors.variable_count(); }
const std::vector<int>& DiscreteModel::label_counts() const noexcept {
  return data_->factors.labels;
}

double DiscreteModel::log_value(const Assignment& assignment) const {
  if (std::ssize(assignment) != variable_count()) {
    throw InvalidInput(text("the assignment has ", assignment.size(), " labels, but the model has ",
                            variable_count(), " variables"));
  }
  for (int variable = 0; variable < variable_count(); ++variable) {
    check_label(data_->factors, variable, assignment[variable]);
  }
  return data_->log_value(assignment);
}

}  // namespace dualfield
