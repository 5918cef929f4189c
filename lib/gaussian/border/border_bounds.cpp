// What the border adds to the bounds on the field's variances.

#include "gaussian/border/border.hpp"
#include "support/compressed.hpp"

namespace dualfield::gaussian {
namespace {

// Its place among some rising nodes, or -1.
Index place_among(const std::vector<int>& nodes, int node) {
  const auto at = std::ranges::lower_bound(nodes, node);
  return at != nodes.end() && *at == node ? at - nodes.begin() : -1;
}

}  // namespace

Vector Border::variance_offsets() const {
  if (constraint_values_.size() == 0) return {};
  Vector offsets = Vector::Zero(gains_.rows());
  for (Index j = 0; j < root_.cols(); ++j)
    offsets += signs_[j] * Vector(gains_ * root_.col(j)).cwiseAbs2();
  offsets = offsets.cwiseMin(0);
  for (const int node : fixed_nodes_) {
    if (const Index place = place_among(field_nodes_, node); place >= 0) offsets[place] = HUGE_VAL;
  }
  return offsets;
}

// With u the upper bounds, |K^-1|_ij <= sqrt(u_i u_j). That bounds the norm of K^-1/2 R G.
double Border::residual_norm(const Vector& field_upper) const {
  const Vector roots = field_upper.cwiseSqrt();
  return Vector(root_.cwiseAbs().transpose() * share().summed(Vector(slack_.transpose() * roots)))
      .norm();
}

// With r that norm, g is off by at most d = r sqrt(upper), and G'SG by e = r^2 + rounding. So the
// share g' diag(signs) g is off by at most 2 |g| d + d^2 + (|g| + d)^2 e / (1 - e).
void Border::add_share(const Response& response, double residual, double& lower,
                       double& upper) const {
  const double error = residual * residual + rounding_;
  const double off = residual * std::sqrt(upper) + response.rounding;
  const double reach = response.row.norm() + off;
  const double slack = off * (reach + response.row.norm()) + reach * reach * error / (1 - error) +
                       4 * unit_roundoff * (upper + reach * reach);
  const double added = response.row.cwiseAbs2().dot(signs_);
  lower = error < 0.5 ? std::max(0.0, lower + added - slack) : 0;
  upper = error < 0.5 ? std::max(0.0, upper + added + slack) : HUGE_VAL;
}

void Border::extend_bounds(Vector& lower, Vector& upper) const {
  const double residual = residual_norm(upper);
  const auto spread = [&](Vector& bounds) {
    Vector all = Vector::Zero(node_count_);
    all(field_nodes_) = bounds;
    bounds = std::move(all);
  };
  spread(lower);
  spread(upper);
  Response response{Vector(root_.cols())};
  for (int i = 0; i < count_of(field_nodes_); ++i) {
    for (Index j = 0; j < root_.cols(); ++j) response.row[j] = gains_.row(i).dot(root_.col(j));
    add_share(response, residual, lower[field_nodes_[i]], upper[field_nodes_[i]]);
  }
  for (int i = 0; i < count_of(effect_nodes_); ++i) {
    if (const int node = effect_nodes_[i]; node >= 0)
      add_share({root_.row(i).transpose()}, residual, lower[node], upper[node]);
  }
  for (const int node : fixed_nodes_) lower[node] = upper[node] = 0;
}

SparseMatrix Border::on_field(const SparseMatrix& columns) const {
  return sum_by_columns(count_of(field_nodes_), columns.cols(), [&](int column, auto add) {
    for_each_in_column(columns, column, [&](int node, double weight) {
      if (const Index place = place_among(field_nodes_, node); place >= 0) add(place, weight);
    });
  });
}

// g = G' (W' a on the field - a on the effects).
Border::Response Border::response_of(const SparseMatrix& columns, Index column) const {
  Vector sums = Vector::Zero(root_.rows());
  Vector sizes = sums;
  for_each_in_column(columns, column, [&](int node, double weight) {
    const Index place = place_among(field_nodes_, node);
    const Vector term =
        place >= 0
            ? Vector(weight * gains_.row(place).transpose())
            : Vector(-weight * Vector::Unit(sums.size(), std::ranges::find(effect_nodes_, node) -
                                                             effect_nodes_.begin()));
    sums += term;
    sizes += term.cwiseAbs();
  });
  sums = share().summed(std::move(sums));
  sizes = share().summed(std::move(sizes));
  const double terms =
      16 + std::sqrt(static_cast<double>(share().sum(columns.col(column).nonZeros())));
  return {root_.transpose() * sums,
          terms * unit_roundoff * Vector(root_.cwiseAbs().transpose() * sizes).norm()};
}

Vector Border::variance_offsets(const SparseMatrix& columns) const {
  Vector offsets(columns.cols());
  for (Index column = 0; column < columns.cols(); ++column) {
    checkpoint(column);
    offsets[column] = std::min(0.0, response_of(columns, column).row.cwiseAbs2().dot(signs_));
  }
  return offsets;
}

void Border::extend_bounds(const SparseMatrix& columns, const Vector& field_upper, Vector& lower,
                           Vector& upper) const {
  const double residual = residual_norm(field_upper);
  for (Index column = 0; column < columns.cols(); ++column)
    add_share(response_of(columns, column), residual, lower[column], upper[column]);
}

}  // namespace dualfield::gaussian
