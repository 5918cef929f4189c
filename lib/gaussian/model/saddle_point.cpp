#include "gaussian/model/saddle_point.hpp"

#include "support/compressed.hpp"

namespace dualfield::gaussian {

Vector node_stiffnesses(const Vector& diagonal) {
  const double largest = diagonal.lpNorm<Eigen::Infinity>();
  return (diagonal.array() > 0).select(diagonal, largest > 0 ? largest : 1);
}

Vector SaddlePoint::stiffnesses(const SparseMatrix& information) const {
  return node_stiffnesses(information.diagonal())(pins);
}

SparseMatrix SaddlePoint::matrix(const SparseMatrix& information) const {
  const SparseMatrix rows = constraints.columns.transpose();
  const Vector springs = stiffnesses(information);
  std::vector<int> pin_at(node_count(), -1);
  for (int pin = 0; pin < count_of(pins); ++pin) pin_at[pins[pin]] = pin;
  return sum_by_columns(size(), size(), [&](int column, auto add) {
    add(column, 0);
    int pin = column - first_anchor();
    if (column < node_count()) {
      for_each_in_column(information, column, add);
      for_each_in_column(rows, column,
                         [&](int row, double entry) { add(node_count() + row, entry); });
      pin = pin_at[column];
    } else if (pin < 0) {
      for_each_in_column(constraints.columns, column - node_count(), add);
    }
    if (pin < 0) return;
    add(column, springs[pin]);
    add(column < node_count() ? first_anchor() + pin : pins[pin], -springs[pin]);
  });
}

Vector SaddlePoint::right_side(const VectorView& potential) const {
  Vector whole(size());
  whole << potential, constraints.values, Vector::Zero(count_of(pins));
  return whole;
}

}  // namespace dualfield::gaussian
