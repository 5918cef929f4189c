#pragma once

#include <optional>

#include "linalg/multifrontal/sparse_cholesky.hpp"

namespace dualfield::gaussian {

/// a' J^-1 a for each column a, where `cholesky` holds the factor of `information`.
///
/// Each costs a triangular solve. Many short columns are cheaper through one selected inverse of J
/// on a pattern that also joins their nodes, so that is used where its analysis says so.
Vector combination_variances(const SparseMatrix& columns, const SparseMatrix& information,
                             const linalg::SparseCholesky& cholesky,
                             const std::optional<Lattice>& lattice);

}  // namespace dualfield::gaussian
