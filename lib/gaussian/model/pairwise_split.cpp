#include "gaussian/model/pairwise_split.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/conjugate_gradients.hpp"
#include "support/context.hpp"

namespace dualfield::gaussian {
namespace {

// The share of each diagonal entry that must be left over for the excess to be more than rounding.
constexpr double least_margin = 64 * std::numeric_limits<double>::epsilon();

// Dominance by less than this may leave a component all but singular, and a better u usually
// exists.
constexpr double comfortable_margin = 1e-9;

// What the edges leave of each diagonal entry.
Vector leftover_diagonal(const SparseMatrix& information, const Vector& weights) {
  Vector leftover = Vector::Zero(information.cols());
  for (Index node = 0; node < information.cols(); ++node) {
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      leftover[node] += entry.index() == node
                            ? entry.value()
                            : -std::abs(entry.value()) * (weights[entry.index()] / weights[node]);
    }
  }
  return leftover;
}

bool dominates(const SparseMatrix& information, const Vector& weights, double margin,
               const Ranks& ranks) {
  return ranks.all((weights.array() > 0).all() && (leftover_diagonal(information, weights).array() >
                                                   margin * information.diagonal().array())
                                                      .all());
}

// Solves M v = 1 roughly, for M = I - |R| and the partial correlations R. Negative curvature proves
// that J is not walk-summable.
std::optional<Vector> search_for_weights(const SparseMatrix& information, const Share& share) {
  const Index count = information.cols();
  const Vector unscale = information.diagonal().cwiseSqrt().cwiseInverse();
  const Vector of_rows = share.with_ghosts(unscale);
  SparseMatrix comparison = -(of_rows.asDiagonal() * information.cwiseAbs() * unscale.asDiagonal());
  comparison.diagonal().setOnes();

  Vector solution = Vector::Zero(count);
  Vector residual = Vector::Ones(count);
  const auto is_small = [&](double /*norm*/) {
    return share.all((residual.array().abs() < 0.25).all());
  };
  linalg::conjugate_gradients(comparison, residual, solution,
                              {.most_steps = 20 * share.sum(count) + 1000,
                               .is_done = is_small,
                               .least_curvature = least_margin,
                               .share = share});
  if (!is_small(0)) return std::nullopt;
  return share.with_ghosts(Vector(unscale.cwiseProduct(solution)));
}

}  // namespace

bool is_weakly_dominant(const SparseMatrix& information) {
  for (Index node = 0; node < information.cols(); ++node) {
    double leftover = 0;
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      leftover +=
          entry.index() == node ? (1 + least_margin) * entry.value() : -std::abs(entry.value());
    }
    if (leftover < 0) return false;
  }
  return true;
}

std::optional<Vector> dominance_weights(const SparseMatrix& information, const Share& share) {
  Vector ones = Vector::Ones(information.rows());
  if (dominates(information, ones, comfortable_margin, share)) return ones;
  std::optional<Vector> weights = search_for_weights(information, share);
  if (weights && dominates(information, *weights, least_margin, share)) return weights;
  if (dominates(information, ones, least_margin, share)) return ones;
  return std::nullopt;
}

void add_edge_factors(const SparseMatrix& information, const Vector& weights, int node,
                      FactorRows& rows, const Share& share) {
  for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
    if (share.name(entry.index()) <= share.name(node) || entry.value() == 0) continue;
    const double ratio = weight_of(weights, entry.index()) / weight_of(weights, node);
    const double own = std::sqrt(std::abs(entry.value()) * ratio);
    rows.add(std::array{node, entry.index()}, std::array{own, entry.value() / own});
  }
}

std::optional<Split> pairwise_split(const SparseMatrix& information) {
  const std::optional<Vector> weights = dominance_weights(information);
  if (!weights) return std::nullopt;
  auto rows = std::make_shared<FactorRows>();
  rows->graph.node_count = static_cast<int>(information.cols());
  for (int node = 0; node < information.cols(); ++node) {
    checkpoint(node);
    add_edge_factors(information, *weights, node, *rows);
  }
  return Split{std::move(rows), leftover_diagonal(information, *weights)};
}

}  // namespace dualfield::gaussian
