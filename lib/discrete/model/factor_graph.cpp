#include "discrete/model/factor_graph.hpp"

#include <algorithm>
#include <cmath>

#include "support/exact_sum.hpp"

namespace dualfield::discrete {
namespace {

template <class Label>
void expand_in_place(std::vector<int>& offsets, int count, Label offset_of) {
  const int before = count_of(offsets);
  offsets.resize(offsets.size() * count);
  for (int i = before - 1; i >= 0; --i) {
    const int base = offsets[i];
    for (int label = 0; label < count; ++label) offsets[i * count + label] = offset_of(base, label);
  }
}

}  // namespace

double FactorGraph::entries(std::span<const int> variables) const {
  double product = 1;
  for (const int variable : variables) product *= labels[variable];
  return product;
}

std::span<const double> FactorGraph::table(int factor, std::vector<double>& scratch) const {
  if (!is_potts(factor)) return stored(factor);
  const std::size_t count = labels[scope(factor)[0]];
  scratch.assign(count * count, stored(factor)[1]);
  for (std::size_t label = 0; label < count; ++label)
    scratch[label * (count + 1)] = stored(factor)[0];
  return scratch;
}

int FactorGraph::index(int factor, std::span<const int> assignment) const {
  int entry = 0;
  for (const int variable : scope(factor)) entry = entry * labels[variable] + assignment[variable];
  return entry;
}

double FactorGraph::value(int factor, std::span<const int> assignment) const {
  if (!is_potts(factor)) return stored(factor)[index(factor, assignment)];
  return stored(factor)[assignment[scope(factor)[0]] == assignment[scope(factor)[1]] ? 0 : 1];
}

bool FactorGraph::is_hard(int factor) const {
  return std::ranges::find(stored(factor), forbidden) != stored(factor).end();
}

double FactorGraph::evaluate(std::span<const int> assignment, std::span<const double> more) const {
  const int terms = factor_count() + count_of(more);
  const auto term_at = [&](int index) {
    return index < factor_count() ? value(index, assignment) : more[index - factor_count()];
  };
  long double sum = constant;
  double magnitude = std::abs(static_cast<double>(constant));
  for (int index = 0; index < terms; ++index) {
    const double term = term_at(index);
    if (term == forbidden) return forbidden;
    sum += term;
    magnitude += std::abs(term);
  }
  // A long double has 11 bits to spare. Terms that cancel further could lift a value over the
  // optimum.
  if (magnitude <= 64 * std::abs(sum)) return static_cast<double>(sum);
  ExactSum exact;
  const auto rounded = static_cast<double>(constant);
  exact.add(rounded);
  exact.add(static_cast<double>(constant - rounded));
  for (int index = 0; index < terms; ++index) exact.add(term_at(index));
  return static_cast<double>(exact.value());
}

void FactorGraph::add(std::span<const int> variables, std::span<const double> table,
                      bool as_potts) {
  if (variables.empty()) {
    constant += table[0];
    return;
  }
  values.insert(values.end(), table.begin(), table.end());
  starts.push_back(values.size());
  potts.push_back(as_potts);
  graph.edges.push_back(variables);
}

void TableSlicer::add_variable(int label_count, std::span<const int> kept) {
  expand_in_place(offsets_, kept.empty() ? label_count : count_of(kept), [&](int base, int i) {
    return base * label_count + (kept.empty() ? i : kept[i]);
  });
}

void expand_offsets(std::vector<int>& offsets, int label_count, int stride) {
  expand_in_place(offsets, label_count, [&](int base, int label) { return base + label * stride; });
}

void expand_offsets(std::vector<int>& offsets, std::span<const int> steps) {
  expand_in_place(offsets, count_of(steps),
                  [&](int base, int label) { return base + steps[label]; });
}

void table_strides(std::span<const int> scope, std::span<const int> labels,
                   std::vector<int>& strides) {
  strides.assign(scope.size(), 1);
  for (int i = count_of(scope) - 1; i > 0; --i) strides[i - 1] = strides[i] * labels[scope[i]];
}

std::span<const double> ConditionalMaxima::of(std::span<const int> scope,
                                              std::span<const int> labels,
                                              std::span<const double> table, int variable,
                                              std::span<const int> given) {
  maxima_.assign(labels[variable], forbidden);
  const int first_label = 0;
  const auto offsets = slicer_.offsets(scope, labels, [&](int other) {
    if (other == variable) return std::span(&first_label, 1);
    return other < count_of(given) && given[other] >= 0 ? given.subspan(other, 1) : given.first(0);
  });
  int stride = 0;  // From one of the variable's labels to the next.
  for (const int other : scope) stride = stride * labels[other] + (other == variable ? 1 : 0);
  for (int base = 0; double& best : maxima_) {
    for (const int offset : offsets) best = std::max(best, table[base + offset]);
    base += stride;
  }
  return maxima_;
}

double whole_entries(const FactorGraph& factors) {
  double total = 0;
  for (int factor = 0; factor < factors.factor_count(); ++factor) total += factors.size(factor);
  return total;
}

double sum_of_maxima(const FactorGraph& factors) {
  long double sum = factors.constant;
  for (int factor = 0; factor < factors.factor_count(); ++factor)
    sum += std::ranges::max(factors.stored(factor));
  return static_cast<double>(sum);
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    largest = std::max(largest, std::abs(value) < HUGE_VAL ? std::abs(value) : 0);
  }
  return largest;
}

double finite_range(std::span<const double> values) {
  const double high = std::ranges::max(values);
  double low = high;
  for (const double value : values) low = std::min(low, value == forbidden ? high : value);
  return high > low ? high - low : 0;
}

double typical_range(const FactorGraph& factors) {
  double sum = 0;
  int count = 0;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const double range = finite_range(factors.stored(factor));
    sum += range;
    if (range > 0) ++count;
  }
  return count > 0 ? sum / count : 1;
}

}  // namespace dualfield::discrete
