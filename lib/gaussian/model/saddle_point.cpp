#include "gaussian/model/saddle_point.hpp"

#include "support/compressed.hpp"

namespace dualfield::gaussian {

Vector node_stiffnesses(const Vector& diagonal, const Ranks& ranks) {
  const double largest = ranks.most(diagonal.size() == 0 ? 0 : diagonal.lpNorm<Eigen::Infinity>());
  return (diagonal.array() > 0).select(diagonal, largest > 0 ? largest : 1);
}

Vector SaddlePoint::stiffnesses(const SparseMatrix& information) const {
  const Vector of_nodes = node_stiffnesses(diagonal_of(information), ranks);
  Vector springs(count_of(pins));
  for (int pin = 0; pin < count_of(pins); ++pin)
    springs[pin] = pins[pin] < 0 ? 0 : of_nodes[pins[pin]];
  return springs;
}

SparseMatrix SaddlePoint::matrix(const SparseMatrix& information) const {
  const SparseMatrix rows = constraints.columns.transpose();
  const Vector springs = stiffnesses(information);
  std::vector<int> pin_at(node_count(), -1);
  for (int pin = 0; pin < count_of(pins); ++pin) {
    if (pins[pin] >= 0) pin_at[pins[pin]] = pin;
  }
  const Index ghosts = information.rows() - information.cols();
  return sum_by_columns(size() + ghosts, size(), [&](int column, auto add) {
    const auto add_at = [&](int variable, double entry) {
      add(variable < node_count() ? variable : variable + ghosts, entry);
    };
    add_at(column, 0);
    int pin = column - first_anchor();
    if (column < node_count()) {
      for_each_in_column(information, column, add);
      for_each_in_column(rows, column,
                         [&](int row, double entry) { add_at(node_count() + row, entry); });
      pin = pin_at[column];
    } else if (pin < 0) {
      for_each_in_column(constraints.columns, column - node_count(), add);
    }
    if (pin < 0 || pins[pin] < 0) return;
    add_at(column, springs[pin]);
    add_at(column < node_count() ? first_anchor() + pin : pins[pin], -springs[pin]);
  });
}

Vector SaddlePoint::residual_weights(const SparseMatrix& information) const {
  const Vector diagonal = node_stiffnesses(diagonal_of(information), ranks);
  const double unit = ranks.most(diagonal.size() == 0 ? 0 : diagonal.lpNorm<Eigen::Infinity>());
  Vector squares = Vector::Zero(constraints.size());
  for (int row = 0; row < constraints.size(); ++row) {
    for_each_in_column(constraints.columns, row, [&](int node, double entry) {
      squares[row] += std::pow(entry * diagonal[node] / unit, 2);
    });
  }
  Vector weights = Vector::Ones(size() - node_count());
  weights.head(constraints.size()) = unit * ranks.summed(std::move(squares)).cwiseSqrt();
  return weights;
}

Vector SaddlePoint::right_side(const VectorView& potential) const {
  Vector whole(size());
  whole << potential, constraints.values, Vector::Zero(count_of(pins));
  return whole;
}

}  // namespace dualfield::gaussian
