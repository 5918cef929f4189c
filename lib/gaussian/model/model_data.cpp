#include "gaussian/model/model_data.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// Entries (i, j) and (j, i) add the same products in the same order, so they come out equal.
SparseMatrix assemble(const FactorRows& rows, const Vector& diagonal) {
  const int count = rows.graph.node_count;
  const IndexLists rows_at = rows.graph.edges.transposed(count);
  return sum_by_columns(count, count, [&](int column, auto add) {
    add(column, diagonal[column]);
    rows.for_each_product(column, rows_at[column],
                          [&](int row, double a, double b) { add(row, a * b); });
  });
}

}  // namespace

SparseMatrix factor_columns(const Split& split) {
  const FactorRows& rows = *split.rows;
  std::vector<int> held = first_indices(rows.graph.node_count);
  std::erase_if(held, [&](int node) { return split.diagonal[node] == 0; });
  const int edges = rows.graph.edges.size();
  return sum_by_columns(rows.graph.node_count, edges + count_of(held), [&](int column, auto add) {
    if (column >= edges)
      return add(held[column - edges], std::sqrt(split.diagonal[held[column - edges]]));
    const double* value = rows.row(column).data();
    for (const int node : rows.graph.edges[column]) add(node, *value++);
  });
}

void check_factor_length(Index row, Index length) {
  constexpr Index longest_row = 46'340;
  if (length <= longest_row) return;
  throw InvalidInput(text("row ", shown_row(row), " of B", from_one(), " has ", length,
                          " entries. Over ", longest_row, " would give J more than 2^31"));
}

void add_factors(const SparseMatrix& columns, FactorRows& rows, Vector& diagonal) {
  std::vector<int> scope;
  std::vector<double> values;
  for (Index row = 0; row < columns.cols(); ++row) {
    checkpoint(row);
    scope.clear();
    values.clear();
    for (SparseMatrix::InnerIterator entry(columns, row); entry; ++entry) {
      if (entry.value() == 0) continue;
      scope.push_back(entry.index());
      values.push_back(entry.value());
    }
    check_factor_length(row, std::ssize(scope));
    if (scope.size() == 1) diagonal[scope[0]] += values[0] * values[0];
    if (scope.size() > 1) rows.add(scope, values);
  }
}

ModelData ModelData::from_split(Split split) {
  auto information = to_shared(assemble(*split.rows, split.diagonal));
  check_finite(*information, "J, the sum of the factors,");
  const Index count = split.diagonal.size();
  return {std::move(information), Vector::Zero(count), std::move(split), std::nullopt};
}

const ModelData& ModelData::unconstrained(const GaussianModel& model) {
  if (of(model).constraints)
    throw InvalidInput("this solver takes no linear constraints. Use estimate()");
  return of(model);
}

std::vector<int> column_lengths(const ModelData& model) {
  const SparseMatrix& information = *model.information;
  std::vector<int> lengths(information.rows(), 0);
  for (int node = 0; node < model.node_count(); ++node) {
    lengths[node] += static_cast<int>(information.col(node).nonZeros());
    if (model.spread_nodes.empty() || model.is_spread(node)) continue;
    for_each_in_column(information, node, [&](int other, double /*entry*/) {
      if (model.is_spread(other)) ++lengths[other];
    });
  }
  model.share.merge_ghosts(lengths.data(), [](int& length, int more) { length += more; });
  lengths.resize(model.node_count());
  return lengths;
}

Vector residual_of(const ModelData& model, const Vector& mean) {
  // The transpose is the same matrix, and its product reads memory in order.
  return model.potential - model.information->transpose() * mean;
}

double constraint_forces(const ModelData& model) {
  if (!model.constraints) return 0;
  const Vector nearest = model.constraints->rows.transpose() * model.constraints->values;
  return model.share.norm(nearest.cwiseProduct(Vector(model.information->diagonal())).stableNorm());
}

double relative_to_potential(const ModelData& model, const Vector& residual) {
  if (model.node_count() == 0) return 0;
  const double scale = std::hypot(model.potential.stableNorm(), constraint_forces(model));
  return residual.stableNorm() / (scale > 0 ? scale : 1);
}

}  // namespace dualfield::gaussian
