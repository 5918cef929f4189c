// How a model is parted into its field and its border.

#include "gaussian/border/border.hpp"

#include <numeric>

#include "gaussian/model/saddle_point.hpp"
#include "graph/dense_rows.hpp"
#include "support/compressed.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

constexpr int most_border_constraints = 32;

// The nodes beyond a lattice, or else the dense rows. Those of a lattice stay, to keep its shape.
std::vector<int> effects_of(const ModelData& model) {
  if (model.lattice) {
    std::vector<int> beyond(model.node_count() - model.lattice->node_count());
    std::iota(beyond.begin(), beyond.end(), static_cast<int>(model.lattice->node_count()));
    return beyond;
  }
  std::vector<int> dense = graph::dense_rows(
      model.node_count(), [&](int node) { return model.information->col(node).nonZeros(); });
  if (count_of(dense) > graph::most_dense_rows) dense.clear();
  return dense;
}

// The factors with the effects held at zero.
Split field_split(const Split& whole, const std::vector<int>& nodes,
                  const graph::SubsetNumbering& in_field) {
  Split split{whole.rows, whole.diagonal(nodes), whole.is_given};
  if (whole.rows->graph.node_count == count_of(nodes)) return split;
  FactorRows rows{{count_of(nodes), {}}, {}};
  std::vector<int> scope;
  std::vector<double> values;
  for (int edge = 0; edge < whole.rows->graph.edges.size(); ++edge) {
    checkpoint(edge);
    scope.clear();
    values.clear();
    const double* value = whole.rows->row(edge).data();
    for (const int node : whole.rows->graph.edges[edge]) {
      if (in_field[node] >= 0) {
        scope.push_back(in_field[node]);
        values.push_back(*value);
      }
      ++value;
    }
    if (scope.size() == 1) split.diagonal[scope[0]] += values[0] * values[0];
    if (scope.size() > 1) rows.add(scope, values);
  }
  split.rows = std::make_shared<FactorRows>(std::move(rows));
  return split;
}

ModelData field_of(const ModelData& model, const SaddlePoint* saddle, const SparseMatrix& matrix,
                   const std::vector<int>& nodes, const graph::SubsetNumbering& in_field) {
  if (!model.factors) {
    const auto block =
        to_shared(sum_by_columns(count_of(nodes), count_of(nodes), [&](int column, auto add) {
          for_each_in_column(matrix, nodes[column], [&](int row, double entry) {
            if (in_field[row] >= 0) add(in_field[row], entry);
          });
        }));
    return {block, Vector::Zero(count_of(nodes)), std::nullopt, model.lattice};
  }
  Split split = field_split(*model.factors, nodes, in_field);
  const Vector springs = saddle != nullptr ? saddle->stiffnesses(*model.information) : Vector();
  for (int pin = 0; pin < springs.size(); ++pin) {
    if (const int node = in_field[saddle->pins[pin]]; node >= 0)
      split.diagonal[node] += springs[pin];
  }
  ModelData field = ModelData::from_split(std::move(split));
  field.lattice = model.lattice;
  return field;
}

}  // namespace

std::optional<Border> Border::of(const GaussianModel& model, Effects choice) {
  const ModelData& data = ModelData::of(model);
  const std::vector<int> effects = choice == Effects::leave ? effects_of(data) : std::vector<int>();
  if (effects.empty() && !data.constraints) return std::nullopt;
  std::optional<SaddlePoint> saddle;
  if (data.constraints) saddle.emplace(*data.constraints);
  if (saddle && saddle->constraints.size() > most_border_constraints) {
    throw NoValidSplit(text("the model has ", saddle->constraints.size(), " constraints, and over ",
                            most_border_constraints, " need the exact method"));
  }
  const auto matrix = saddle ? to_shared(saddle->matrix(*data.information)) : data.information;
  std::vector<int> nodes;
  std::ranges::set_difference(first_indices(data.node_count()), effects, std::back_inserter(nodes));
  std::vector<int> variables = effects;
  for (int extra = data.node_count(); extra < matrix->cols(); ++extra) variables.push_back(extra);
  graph::SubsetNumbering in_field(static_cast<int>(matrix->cols()));
  in_field.select(nodes);

  Border border(field_of(data, saddle ? &*saddle : nullptr, *matrix, nodes, in_field).model());
  // They are filled at once, so that every later refusal counts them.
  const Index rows = border.field_.node_count();
  if (Context::current().resources.memory_limit == 0)
    check_fits("solving for the fixed effects",
               16.0 * count_of(variables) * static_cast<double>(rows));
  border.gains_.setOnes(rows, count_of(variables));
  border.slack_.setOnes(rows, count_of(variables));
  border.corner_.setZero(count_of(variables), count_of(variables));
  border.couplings_ =
      sum_by_columns(count_of(nodes), count_of(variables), [&](int column, auto add) {
        for_each_in_column(*matrix, variables[column], [&](int row, double entry) {
          if (in_field[row] >= 0) return add(in_field[row], entry);
          border.corner_(std::ranges::lower_bound(variables, row) - variables.begin(), column) =
              entry;
        });
      });
  border.field_nodes_ = std::move(nodes);
  border.effect_nodes_ = effects;
  if (saddle) {
    border.fixed_nodes_ = saddle->constraints.fixed_nodes;
    border.constraint_values_ = saddle->constraints.values;
    border.constraint_forces_ = constraint_forces(data);
  }
  return border;
}

}  // namespace dualfield::gaussian
