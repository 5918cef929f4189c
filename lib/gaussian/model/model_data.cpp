#include "gaussian/model/model_data.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"

namespace dualfield::gaussian {
namespace {

// Entries (i, j) and (j, i) add the same products in the same order, so they come out equal.
SparseMatrix assemble(const FactorRows& rows, const Vector& diagonal) {
  const int count = rows.graph.node_count;
  const IndexLists rows_at = rows.graph.edges.transposed(count);
  detail::CompressedColumns matrix;
  matrix.rows = count;
  std::vector<double> sums(count);
  std::vector<int> last_column(count, -1);
  for (int column = 0; column < count; ++column) {
    last_column[column] = column;
    sums[column] = diagonal[column];
    matrix.indices.push_back(column);
    for (const int edge : rows_at[column]) {
      const auto scope = rows.graph.edges[edge];
      const auto values = rows.row(edge);
      const double weight = values[std::ranges::find(scope, column) - scope.begin()];
      for (int i = 0; i < count_of(scope); ++i) {
        if (std::exchange(last_column[scope[i]], column) != column) {
          sums[scope[i]] = 0;
          matrix.indices.push_back(scope[i]);
        }
        sums[scope[i]] += weight * values[i];
      }
    }
    if (std::ssize(matrix.indices) > std::numeric_limits<int>::max()) {
      throw InvalidInput("J is too large: it must have under 2^31 entries");
    }
    const auto filled = std::span(matrix.indices).subspan(matrix.starts.back());
    std::ranges::sort(filled);
    for (const int row : filled) matrix.values.push_back(sums[row]);
    matrix.starts.push_back(count_of(matrix.indices));
  }
  return detail::to_sparse(matrix);
}

}  // namespace

ModelData ModelData::from_rows(FactorRows rows, Vector diagonal) {
  auto information = std::make_shared<SparseMatrix>();
  assemble(rows, diagonal).swap(*information);
  check_finite(*information, "J, the sum of the factors,");
  const Index count = diagonal.size();
  return {std::move(information), Vector::Zero(count),
          Split{std::make_shared<FactorRows>(std::move(rows)), std::move(diagonal)}, std::nullopt};
}

graph::Adjacency adjacency_of(const SparseMatrix& information) {
  graph::Adjacency adjacency;
  std::vector<int> neighbours;
  for (int node = 0; node < information.cols(); ++node) {
    neighbours.clear();
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      if (entry.index() != node) neighbours.push_back(entry.index());
    }
    adjacency.push_back(neighbours);
  }
  return adjacency;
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
