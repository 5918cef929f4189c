#pragma once

#include <optional>

#include "gaussian/model_data.hpp"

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

}  // namespace dualfield::gaussian
