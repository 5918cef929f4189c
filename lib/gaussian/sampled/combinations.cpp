#include "gaussian/sampled/combinations.hpp"

#include "gaussian/model/rounding.hpp"
#include "gaussian/sampled/solved_bounds.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::sampled {
namespace {

constexpr Index longest_short_column = 32;

// For v = D^-1 a, the variance is at least (a'v)^2 / v'Jv. Noise of that size neither hides it nor
// ties y much more stiffly than J ties its own nodes.
Vector noise_variances(const SparseMatrix& information, const SparseMatrix& columns) {
  const SparseMatrix scaled = Vector(information.diagonal().cwiseInverse()).asDiagonal() * columns;
  Vector variances = linalg::quadratic_forms(scaled, information);
  for (Index column = 0; column < columns.cols(); ++column) {
    const double along = columns.col(column).dot(scaled.col(column));
    variances[column] = along * (along / variances[column]);
  }
  return variances;
}

// J + B'B, where B has a row (a', -1) / sd for each new node.
SparseMatrix with_new_nodes(const SparseMatrix& information, const SparseMatrix& columns,
                            const Vector& noises) {
  const Index size = information.cols() + columns.cols();
  const SparseMatrix factors = sum_by_columns(size, columns.cols(), [&](int column, auto add) {
    const double weight = 1 / std::sqrt(noises[column]);
    for_each_in_column(columns, column, [&](int node, double entry) { add(node, weight * entry); });
    add(information.cols() + column, -weight);
  });
  const SparseMatrix factors_at = factors.transpose();
  return sum_by_columns(size, size, [&](int node, auto add) {
    if (node < information.cols()) for_each_in_column(information, node, add);
    for_each_in_column(factors_at, node, [&](int factor, double own) {
      for_each_in_column(factors, factor,
                         [&](int other, double entry) { add(other, own * entry); });
    });
  });
}

SparseMatrix in_unit_model(const UnitModel& model, const SparseMatrix& columns,
                           std::span<const int> chosen) {
  const std::vector<int> place = inverse_permutation(model.given_node);
  return sum_by_columns(model.size(), count_of(chosen), [&](int index, auto add) {
    for_each_in_column(columns, chosen[index], [&](int node, double entry) {
      add(place[node], entry / model.scales[place[node]]);
    });
  });
}

}  // namespace

Ending bound_combinations(const Problem& problem, const SparseMatrix& information,
                          const SparseMatrix& columns, const Vector& offsets, Vector& node_upper,
                          GaussianResult& result) {
  std::vector<int> short_ones;
  std::vector<int> long_ones;
  for (int column = 0; column < columns.cols(); ++column) {
    const bool is_short = !problem.model.share.are_several() &&
                          columns.col(column).nonZeros() <= longest_short_column &&
                          columns.col(column).norm() > 0;
    (is_short ? short_ones : long_ones).push_back(column);
  }
  const SparseMatrix short_columns = sum_by_columns(
      columns.rows(), count_of(short_ones),
      [&](int index, auto add) { for_each_in_column(columns, short_ones[index], add); });
  const Vector noises = noise_variances(information, short_columns);
  const Context rest = holding(short_ones.empty() ? 0 : problem.bytes());
  std::optional<Problem> extended;
  if (!short_ones.empty()) {
    extended.emplace(with_new_nodes(information, short_columns, noises), std::nullopt,
                     problem.options);
    if (!extended->prepare()) return {"tiles cannot help", true};
  }
  const Problem& larger = extended ? *extended : problem;

  Vector all_offsets = Vector::Constant(larger.model.size(), HUGE_VAL);
  all_offsets.tail(noises.size()) = offsets(short_ones) - noises;
  GaussianResult of_nodes;
  Ending ending = bound_by_sampling(larger, all_offsets, {}, of_nodes);
  result.tilings = std::move(of_nodes.tilings);
  if (!larger.model.share.has(of_nodes.variance_upper)) return ending;
  node_upper = of_nodes.variance_upper.head(information.cols());
  Vector lower(columns.cols());
  Vector upper(columns.cols());
  lower(short_ones) = (of_nodes.variance_lower.tail(noises.size()) - noises).cwiseMax(0);
  upper(short_ones) = (of_nodes.variance_upper.tail(noises.size()) - noises).cwiseMax(0);
  const Vector diagonal = larger.model.scales.cwiseAbs2();
  const Bounds solved = bounds_by_solving(
      larger, in_unit_model(larger.model, columns, long_ones), offsets(long_ones),
      problem.options.variance_tolerance / 2,
      gaussian::rounding_allowance(
          larger.model.share.sum(diagonal.dot(of_nodes.variance_upper(larger.model.given_node))),
          0));
  lower(long_ones) = solved.lower;
  upper(long_ones) = solved.upper;
  result.variance_lower = std::move(lower);
  result.variance_upper = std::move(upper);
  return ending;
}

}  // namespace dualfield::sampled
