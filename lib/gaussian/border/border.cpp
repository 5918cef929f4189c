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

void check_constraint_count(Index count) {
  if (count <= most_border_constraints) return;
  throw NoValidSplit(text("the model has ", count, " constraints, and over ",
                          most_border_constraints, " need the exact method in one process"));
}

// Where the rows of a model's saddle point go: its own nodes, its ghosts, and its multipliers and
// anchors.
struct Parting {
  Parting(const ModelData& model, const std::vector<int>& effects, int extra_count)
      : in_field(model.node_count()) {
    const auto effects_before = [&](int name) {
      return static_cast<int>(std::ranges::lower_bound(effects, name) - effects.begin());
    };
    for (int node = 0; node < model.node_count(); ++node) {
      const int name = model.share.name(node);
      in_field[node] = std::ranges::binary_search(effects, name) ? -1 : name - effects_before(name);
      if (in_field[node] >= 0) nodes.push_back(node);
    }
    share = model.share.renamed(in_field);
    for (int node = 0; node < count_of(in_field); ++node) {
      if (in_field[node] < 0) in_field[node] = ~effects_before(model.share.name(node));
    }
    for (int extra = 0; extra < extra_count; ++extra)
      in_field.push_back(~(count_of(effects) + extra));
  }

  std::vector<int> in_field;  // A node of the field, or ~(a variable of the border).
  std::vector<int> nodes;     // The model's own that are in the field.
  Share share;                // Of the field.
};

// The factors with the effects held at zero.
Split field_split(const Split& whole, const Parting& parting) {
  const int own = count_of(parting.nodes);
  Split split{whole.rows, whole.diagonal(parting.nodes), whole.is_given};
  FactorRows rows{{own + parting.share.ghost_count(), {}}, {}};
  if (whole.rows->graph.node_count == rows.graph.node_count) return split;
  std::vector<int> scope;
  std::vector<double> values;
  for (int edge = 0; edge < whole.rows->graph.edges.size(); ++edge) {
    checkpoint(edge);
    scope.clear();
    values.clear();
    const double* value = whole.rows->row(edge).data();
    for (const int node : whole.rows->graph.edges[edge]) {
      if (parting.in_field[node] >= 0) {
        scope.push_back(parting.in_field[node]);
        values.push_back(*value);
      }
      ++value;
    }
    if (scope.size() == 1 && scope[0] < own) split.diagonal[scope[0]] += values[0] * values[0];
    if (scope.size() > 1) rows.add(scope, values);
  }
  split.rows = std::make_shared<FactorRows>(std::move(rows));
  return split;
}

ModelData field_of(const ModelData& model, const SaddlePoint* saddle, const SparseMatrix& matrix,
                   const Parting& parting) {
  const int own = count_of(parting.nodes);
  ModelData field{nullptr, Vector::Zero(own), std::nullopt, model.lattice, {}, parting.share};
  if (!model.spread_nodes.empty()) field.lattice.reset();
  if (model.factors) field.factors = field_split(*model.factors, parting);
  const Vector springs =
      saddle != nullptr && model.factors ? saddle->stiffnesses(*model.information) : Vector();
  for (int pin = 0; pin < springs.size(); ++pin) {
    const int node = saddle->pins[pin] < 0 ? -1 : parting.in_field[saddle->pins[pin]];
    if (node >= 0) field.factors->diagonal[node] += springs[pin];
  }
  // Where the factors are those of the field alone, J may store entries that they lack.
  if (model.factors && model.factors->diagonal.size() < model.node_count()) {
    field.information = ModelData::from_split(*field.factors).information;
    return field;
  }
  field.information =
      to_shared(sum_by_columns(own + parting.share.ghost_count(), own, [&](int column, auto add) {
        for_each_in_column(matrix, parting.nodes[column], [&](int row, double entry) {
          if (parting.in_field[row] >= 0) add(parting.in_field[row], entry);
        });
      }));
  return field;
}

// B', from the field's columns, since the border's may be spread over the ranks.
SparseMatrix coupling_rows(const SparseMatrix& matrix, const Parting& parting, int variables) {
  return sum_by_columns(variables, count_of(parting.nodes), [&](int column, auto add) {
    for_each_in_column(matrix, parting.nodes[column], [&](int row, double entry) {
      if (parting.in_field[row] < 0) add(~parting.in_field[row], entry);
    });
  });
}

// This rank's terms of C. A spread node's column lacks what the other effects' have in its row.
Matrix corner_terms(const ModelData& model, const SparseMatrix& matrix, const Parting& parting,
                    int variables) {
  Matrix corner = Matrix::Zero(variables, variables);
  const int own = model.node_count();
  const int ghosts = model.share.ghost_count();
  for (int column = 0; column < matrix.cols(); ++column) {
    const int place = parting.in_field[column < own ? column : column + ghosts];
    if (place >= 0) continue;
    for_each_in_column(matrix, column, [&](int row, double entry) {
      const int other = parting.in_field[row];
      if (other >= 0) return;
      corner(~other, ~place) = entry;
      if (column < own && row < own + ghosts && model.is_spread(row) && !model.is_spread(column))
        corner(~place, ~other) = entry;
    });
  }
  return corner;
}

}  // namespace

// The dense rows of a lattice stay, to keep its shape.
std::vector<int> fixed_effects_of(const ModelData& model) {
  if (model.lattice && model.spread_nodes.empty()) {
    std::vector<int> beyond(model.share.sum(model.node_count()) - model.lattice->node_count());
    std::iota(beyond.begin(), beyond.end(), static_cast<int>(model.lattice->node_count()));
    return beyond;
  }
  const std::vector<int> lengths = column_lengths(model);
  std::vector<int> dense = graph::dense_rows(
      model.node_count(), [&](int node) { return lengths[node]; }, model.share);
  if (model.share.sum(count_of(dense)) > graph::most_dense_rows) dense.clear();
  for (int& node : dense) node = model.share.name(node);
  dense = model.share.gathered(dense);
  dense.insert(dense.end(), model.spread_nodes.begin(), model.spread_nodes.end());
  sort_unique(dense);
  return dense;
}

std::optional<Border> Border::of(const GaussianModel& model, Effects choice) {
  const ModelData& data = ModelData::of(model);
  const std::vector<int> effects =
      choice == Effects::leave ? fixed_effects_of(data) : std::vector<int>();
  if (effects.empty() && !data.constraints) return std::nullopt;
  std::optional<SaddlePoint> saddle;
  if (data.constraints) {
    // Ranks eliminate in a time that grows with the square of the rows.
    if (data.share.are_several() && data.constraints->values.size() > 4 * most_border_constraints)
      check_constraint_count(data.constraints->values.size());
    check_constraint_count(saddle.emplace(*data.constraints, data.share).constraints.size());
  }
  const auto matrix = saddle ? to_shared(saddle->matrix(*data.information)) : data.information;
  const int extra_count = static_cast<int>(matrix->cols()) - data.node_count();
  const int variables = count_of(effects) + extra_count;
  Parting parting(data, effects, extra_count);

  Border border(field_of(data, saddle ? &*saddle : nullptr, *matrix, parting).model());
  // They are filled at once, so that every later refusal counts them.
  const Index rows = border.field_.node_count();
  if (Context::current().resources.memory_limit == 0)
    check_fits("solving for the fixed effects", 16.0 * variables * static_cast<double>(rows));
  border.gains_.setOnes(rows, variables);
  border.slack_.setOnes(rows, variables);
  border.couplings_ = coupling_rows(*matrix, parting, variables).transpose();
  border.corner_ = data.share.summed(corner_terms(data, *matrix, parting, variables));
  border.model_share_ = data.share;
  border.node_count_ = data.node_count();
  border.field_nodes_ = std::move(parting.nodes);
  for (const int name : effects) {
    const int node = data.share.find(name);
    border.effect_nodes_.push_back(node < data.node_count() ? node : -1);
  }
  border.residual_weights_.setOnes(variables);
  if (saddle) {
    border.residual_weights_.tail(extra_count) = saddle->residual_weights(*data.information);
    border.fixed_nodes_ = saddle->constraints.fixed_nodes;
    border.constraint_values_ = saddle->constraints.values;
    border.constraint_forces_ = constraint_forces(data);
  }
  return border;
}

}  // namespace dualfield::gaussian
