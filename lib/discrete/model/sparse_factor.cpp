#include "discrete/model/sparse_factor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace dualfield::discrete {
namespace {

// A witness covers so many variables of a clause, since its tables grow with the square of that.
// Fewer slow local moves, so they are only for a factor with many exceptions.
constexpr int variables_per_witness = 64;
constexpr int variables_per_witness_among_many = 8;
constexpr int many_exceptions = 32;

// Auxiliary variables hinder local moves, so a table is kept whole up to these sizes, by its arity.
constexpr std::array<double, 5> small_table_entries{1, HUGE_VAL, 0x1p20, 0x1p15, 256};

// The labels of a tuple in the order of the sorted scope. Empty if it gives one variable two.
std::vector<int> in_sorted_order(std::span<const int> tuple, std::span<const int> places,
                                 int arity) {
  std::vector<int> labels(arity, -1);
  for (int i = 0; i < count_of(tuple); ++i) {
    int& label = labels[places[i]];
    if (label >= 0 && label != tuple[i]) return {};
    label = tuple[i];
  }
  return labels;
}

}  // namespace

SparseFactor::SparseFactor(std::span<const int> scope, double default_value,
                           std::span<const int> tuples, std::span<const double> values)
    : scope_(scope.begin(), scope.end()), default_value_(default_value) {
  sort_unique(scope_);
  std::vector<int> places;
  for (const int variable : scope)
    places.push_back(static_cast<int>(std::ranges::lower_bound(scope_, variable) - scope_.begin()));
  IndexLists given;
  for (std::size_t i = 0; i < values.size(); ++i) {
    given.push_back(
        in_sorted_order(tuples.subspan(i * scope.size(), scope.size()), places, count_of(scope_)));
  }
  std::vector<int> order = first_indices(given.size());
  std::ranges::stable_sort(order, [&](int a, int b) {
    return std::ranges::lexicographical_compare(given[a], given[b]);
  });
  for (int i = 0; i < count_of(order); ++i) {
    const auto tuple = given[order[i]];
    const bool is_replaced =
        i + 1 < count_of(order) && std::ranges::equal(tuple, given[order[i + 1]]);
    if (is_replaced || tuple.size() != scope_.size() || values[order[i]] == default_value) continue;
    tuples_.push_back(tuple);
    values_.push_back(values[order[i]]);
  }
}

double SparseFactor::value(std::span<const int> assignment) const {
  for (int exception = 0; exception < tuples_.size(); ++exception) {
    if (std::ranges::equal(tuples_[exception], scope_, {}, {},
                           [&](int v) { return assignment[v]; }))
      return values_[exception];
  }
  return default_value_;
}

bool SparseFactor::suits_one_table(const FactorGraph& model) const {
  double labels = 0;
  for (const int variable : scope_) labels += model.labels[variable];
  double in_small_tables = 0;
  for (const double value : values_) in_small_tables += (value > default_value_ ? 1 : 8) * labels;
  const double small = small_table_entries[std::min(scope_.size(), small_table_entries.size() - 1)];
  return model.entries(scope_) <=
         std::min<double>(std::max(small, 2 * in_small_tables), DiscreteModel::largest_table);
}

std::vector<double> SparseFactor::table(const FactorGraph& model) const {
  std::vector<double> entries(static_cast<std::size_t>(model.entries(scope_)), default_value_);
  for (int exception = 0; exception < tuples_.size(); ++exception) {
    int entry = 0;
    for (int place = 0; place < count_of(scope_); ++place)
      entry = entry * model.labels[scope_[place]] + tuples_[exception][place];
    entries[entry] = values_[exception];
  }
  return entries;
}

void SparseFactor::add_as_small_tables(FactorGraph& model) const {
  if (std::ranges::any_of(values_, [&](double value) { return value > default_value_; })) {
    add_selector(model);
  } else if (default_value_ != 0) {
    model.add(std::array{scope_[0]}, std::vector(model.labels[scope_[0]], default_value_));
  }
  for (int exception = 0; exception < tuples_.size(); ++exception) {
    if (values_[exception] < default_value_) add_clause(exception, model);
  }
}

// A variable claims one of the exceptions that beat the default, which it may do only if that
// holds. Its last label claims none.
void SparseFactor::add_selector(FactorGraph& model) const {
  std::vector<int> better = first_indices(tuples_.size());
  std::erase_if(better, [&](int exception) { return values_[exception] < default_value_; });
  const int claims = count_of(better) + 1;
  const int selector = model.add_variable(claims);
  std::vector<double> table(claims, default_value_);
  std::ranges::transform(better, table.begin(), [&](int exception) { return values_[exception]; });
  model.add(std::array{selector}, table);
  for (int place = 0; place < count_of(scope_); ++place) {
    table.clear();
    for (int label = 0; label < model.labels[scope_[place]]; ++label) {
      for (const int exception : better)
        table.push_back(tuples_[exception][place] == label ? 0 : forbidden);
      table.push_back(0);
    }
    model.add(std::array{scope_[place], selector}, table);
  }
}

// An exception below the default is a clause. A witness names a variable that differs from the
// tuple, or else passes the clause on to the witness of the next variables. The last pays if it
// passes. The label after that says that the clause has not been passed to it.
void SparseFactor::add_clause(int exception, FactorGraph& model) const {
  const int most =
      tuples_.size() < many_exceptions ? variables_per_witness : variables_per_witness_among_many;
  const auto add_at = [&](std::span<const int> scope, int entry, double value) {
    std::vector<double> table(static_cast<std::size_t>(model.entries(scope)), 0);
    table[entry] = value;
    model.add(scope, table);
  };
  int witness = -1;
  int passes = 0;
  for (int first = 0; first < count_of(scope_); first += most) {
    const int covered = std::min(most, count_of(scope_) - first);
    const int choices = covered + (first == 0 ? 1 : 2);
    const int before = std::exchange(witness, model.add_variable(choices));
    if (first > 0) add_at(std::array{before, witness}, passes * choices + covered + 1, forbidden);
    passes = covered;
    for (int place = first; place < first + covered; ++place)
      add_at(std::array{scope_[place], witness},
             tuples_[exception][place] * choices + place - first, forbidden);
  }
  // In two tables, because the difference of the values could be rounded.
  add_at(std::array{witness}, passes, values_[exception]);
  if (default_value_ != 0 && values_[exception] > forbidden)
    add_at(std::array{witness}, passes, -default_value_);
}

}  // namespace dualfield::discrete
