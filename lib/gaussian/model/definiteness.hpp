#pragma once

#include "linalg/multifrontal/sparse_cholesky.hpp"

namespace dualfield::gaussian {

/// Throws NotPositiveDefinite for a J that is singular to working precision at the node.
[[noreturn]] void refuse_singular(Index node);

/// Factors J, which has the analysed pattern. Throws NotPositiveDefinite, saying whether J is
/// indefinite or singular to working precision, and where.
void factor_definite(linalg::SparseCholesky& cholesky, const SparseMatrix& information);

}  // namespace dualfield::gaussian
