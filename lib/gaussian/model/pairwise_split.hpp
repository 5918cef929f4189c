#pragma once

#include <optional>

#include "gaussian/model/model_data.hpp"

namespace dualfield::gaussian {

/// J as one rank-one term per edge plus a positive diagonal. That exists exactly when J is
/// walk-summable: when some u > 0 has (diag J - |offdiag J|) u > 0. The term of edge (i, j) is then
///
///     [ |J_ij| u_j / u_i    J_ij             ]
///     [ J_ij                |J_ij| u_i / u_j ].
///
/// A strictly dominant J has u = 1. Otherwise conjugate gradients look for u, and the result is
/// empty if they find none. J must have a positive diagonal.
std::optional<Split> pairwise_split(const SparseMatrix& information);

/// The u of that split, with its ghosts.
std::optional<Vector> dominance_weights(const SparseMatrix& information, const Share& share = {});

/// An entry of such a u, where an empty one stands for ones.
inline double weight_of(const Vector& weights, Index node) {
  return weights.size() == 0 ? 1 : weights[node];
}

/// Appends the terms of the edges from a node to later ones.
void add_edge_factors(const SparseMatrix& information, const Vector& weights, int node,
                      FactorRows& rows, const Share& share = {});

/// Whether u = 1 leaves a diagonal that is nowhere negative, rounding apart.
bool is_weakly_dominant(const SparseMatrix& information);

}  // namespace dualfield::gaussian
