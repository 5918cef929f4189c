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
    for (const int edge : rows_at[column]) {
      const auto scope = rows.graph.edges[edge];
      const auto values = rows.row(edge);
      const double weight = values[std::ranges::find(scope, column) - scope.begin()];
      for (int i = 0; i < count_of(scope); ++i) add(scope[i], weight * values[i]);
    }
  });
}

}  // namespace

void add_factors(const SparseMatrix& columns, FactorRows& rows, Vector& diagonal) {
  constexpr std::size_t longest_row = 46'340;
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
    if (scope.size() > longest_row) {
      throw InvalidInput(text("row ", row + 1, " of B (counting from 1) has ", scope.size(),
                              " entries. Over ", longest_row, " would give J more than 2^31"));
    }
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
    throw InvalidInput("a model with linear constraints needs the exact method");
  return of(model);
}

Vector residual_of(const ModelData& model, const Vector& mean) {
  // The transpose is the same matrix, and its product reads memory in order.
  return model.potential - model.information->transpose() * mean;
}

double relative_to_potential(const ModelData& model, const Vector& residual) {
  if (model.node_count() == 0) return 0;
  const double scale = model.potential.stableNorm();
  return residual.stableNorm() / (scale > 0 ? scale : 1);
}

}  // namespace dualfield::gaussian
