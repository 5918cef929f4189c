#include "io/discrete/uai_order.hpp"

#include <algorithm>
#include <cmath>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::io {
namespace {

// Tables are often written with two or three digits.
constexpr double slack_per_entry = 0.005;
constexpr double most_slack = 0.05;

// Whether the child's probabilities sum to 1 for every state of its parents.
bool is_normalized(const ConditionalTable& table, const std::vector<int>& labels,
                   bool child_is_fastest) {
  if (table.scope.empty()) return true;
  const Index count = labels[table.scope.back()];
  const Index states = std::ssize(table.entries) / count;
  const double slack = std::min(slack_per_entry * static_cast<double>(count), most_slack);
  for (Index state = 0; state < states; ++state) {
    double sum = 0;
    for (Index label = 0; label < count; ++label)
      sum += std::exp(
          table.entries[child_is_fastest ? state * count + label : label * states + state]);
    if (!(std::abs(sum - 1) <= slack)) return false;
  }
  return true;
}

// A file that lists each child first has pgmpy's sums too, but the standard order reads it rightly.
bool lists_children_last(const std::vector<ConditionalTable>& tables, std::size_t variables) {
  std::vector<int> times_last(variables, 0);
  return std::ranges::all_of(tables, [&](const ConditionalTable& table) {
    return table.scope.empty() || ++times_last[table.scope.back()] == 1;
  });
}

// Whether another order would give a table another meaning.
bool depends_on_order(const ConditionalTable& table, const std::vector<int>& labels,
                      UaiOrder order) {
  std::vector<int> strides;
  discrete::table_strides(standard_scope(table.scope, order), labels, strides);
  strides = standard_scope(std::move(strides), order);  // Each order undoes itself.
  std::vector<int> offsets{0};
  for (int place = 0; place < count_of(strides); ++place)
    discrete::expand_offsets(offsets, labels[table.scope[place]], strides[place]);
  return !std::ranges::equal(table.entries, offsets, {}, {},
                             [&](int offset) { return table.entries[offset]; });
}

}  // namespace

UaiOrder likely_order(const std::vector<ConditionalTable>& tables, const std::vector<int>& labels,
                      bool has_names, std::vector<std::string>& notes) {
  const auto sums_to_one = [&](bool child_is_fastest) {
    return std::ranges::all_of(tables, [&](const ConditionalTable& table) {
      return is_normalized(table, labels, child_is_fastest);
    });
  };
  const auto would_differ = [&](UaiOrder order) {
    return std::ranges::any_of(tables, [&](const ConditionalTable& table) {
      return depends_on_order(table, labels, order);
    });
  };
  if (lists_children_last(tables, labels.size()) && sums_to_one(false) &&
      would_differ(UaiOrder::pgmpy)) {
    if (!sums_to_one(true)) {
      notes.emplace_back(
          "the tables sum to 1 only with the child slowest, as pgmpy writes them, and were read "
          "so. To read them as the format has it, give --table-order standard");
      return UaiOrder::pgmpy;
    }
    notes.emplace_back(
        "the tables sum to 1 in pgmpy's order too, but were read in the standard one. If pgmpy "
        "wrote the file, the result is wrong: give --table-order pgmpy");
  }
  if (has_names && would_differ(UaiOrder::pyagrum))
    notes.emplace_back(
        "the scopes have comments as pyAgrum writes them, but the tables were read in the standard "
        "order. If pyAgrum wrote the file, the result is wrong: give --table-order pyagrum");
  return UaiOrder::standard;
}

std::vector<int> standard_scope(std::vector<int> scope, UaiOrder order) {
  if (order == UaiOrder::pgmpy) std::ranges::reverse(scope);
  if (order == UaiOrder::pyagrum && !scope.empty()) std::reverse(scope.begin(), scope.end() - 1);
  return scope;
}

}  // namespace dualfield::io
