#pragma once

#include <limits>
#include <span>
#include <vector>

#include "dualfield/discrete/model.hpp"
#include "graph/hypergraph.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {

constexpr double forbidden = -std::numeric_limits<double>::infinity();
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// f(x) = constant + a sum of tables, each with a rising scope whose last variable changes fastest.
struct FactorGraph {
  explicit FactorGraph(std::vector<int> label_counts = {})
      : labels(std::move(label_counts)), graph{count_of(labels), {}} {}

  [[nodiscard]] int variable_count() const { return count_of(labels); }
  [[nodiscard]] int factor_count() const { return graph.edges.size(); }
  [[nodiscard]] std::span<const int> scope(int factor) const { return graph.edges[factor]; }

  /// The entries of a table on some variables. It can be far beyond any integer.
  [[nodiscard]] double entries(std::span<const int> variables) const;
  [[nodiscard]] int size(int factor) const { return static_cast<int>(entries(scope(factor))); }

  /// A Potts factor stores only its values for equal and for different labels.
  [[nodiscard]] bool is_potts(int factor) const { return potts[factor]; }
  [[nodiscard]] std::span<const double> stored(int factor) const {
    return {values.data() + starts[factor], starts[factor + 1] - starts[factor]};
  }
  [[nodiscard]] double* data(int factor) { return values.data() + starts[factor]; }

  /// The whole table, which for a Potts factor is written into `scratch`.
  [[nodiscard]] std::span<const double> table(int factor, std::vector<double>& scratch) const;

  [[nodiscard]] int index(int factor, std::span<const int> assignment) const;
  [[nodiscard]] double value(int factor, std::span<const int> assignment) const;
  /// f, with any `more` terms. It takes no account of `least_value`.
  [[nodiscard]] double evaluate(std::span<const int> assignment,
                                std::span<const double> more = {}) const;
  [[nodiscard]] bool is_hard(int factor) const;  ///< Whether it forbids some entry.

  /// Returns its number.
  int add_variable(int label_count) {
    labels.push_back(label_count);
    return graph.node_count++;
  }
  void add(std::span<const int> variables, std::span<const double> table, bool as_potts = false);

  std::vector<int> labels;
  graph::Hypergraph graph;
  std::vector<std::size_t> starts{0};
  std::vector<double> values;
  std::vector<bool> potts;
  long double constant = 0;
  double least_value = forbidden;  ///< An assignment with a lower f is infeasible.
};

/// Extends a list of table offsets by one more, fastest, variable.
void expand_offsets(std::vector<int>& offsets, int label_count, int stride);
/// The same with a step of its own for each label.
void expand_offsets(std::vector<int>& offsets, std::span<const int> steps);

/// The step in a table for each variable of its scope.
void table_strides(std::span<const int> scope, std::span<const int> labels,
                   std::vector<int>& strides);

/// Finds the entries of a table in which each variable takes only some of its labels.
class TableSlicer {
 public:
  /// Their offsets, in the table's order. `kept(variable)` gives those labels, or none for all.
  template <class Kept>
  std::span<const int> offsets(std::span<const int> scope, std::span<const int> labels, Kept kept) {
    offsets_.assign(1, 0);
    for (const int variable : scope) add_variable(labels[variable], kept(variable));
    return offsets_;
  }

 private:
  void add_variable(int label_count, std::span<const int> kept);

  std::vector<int> offsets_;
};

/// For each label of a variable, the maximum of a table given the labels so far. A variable has no
/// label yet if it holds -1, or lies beyond them. The scope may repeat variables.
class ConditionalMaxima {
 public:
  std::span<const double> of(std::span<const int> scope, std::span<const int> labels,
                             std::span<const double> table, int variable,
                             std::span<const int> given);

 private:
  TableSlicer slicer_;
  std::vector<double> maxima_;
};

/// For each variable and label of some model, a bound on f with that label.
using LabelBounds = std::vector<std::vector<double>>;

/// The entries of all tables, with those of Potts factors written out.
double whole_entries(const FactorGraph& factors);

/// The simplest bound on f, with no allowance for rounding.
double sum_of_maxima(const FactorGraph& factors);

/// A checkpoint for a loop over tables: at every large one, and now and then among small ones.
inline void table_checkpoint(Index step, std::size_t entries) {
  entries > 256 ? checkpoint() : checkpoint(step);
}

/// The largest size of a finite value, or 0.
double largest_magnitude(std::span<const double> values);

/// The largest finite value less the smallest, or 0.
double finite_range(std::span<const double> values);

/// Its mean over the factors that vary, or 1.
double typical_range(const FactorGraph& factors);

}  // namespace dualfield::discrete
