#pragma once

#include <optional>
#include <span>
#include <string>

#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"
#include "linalg/cholmod/sparse_cholesky.hpp"

namespace dualfield::gaussian {

linalg::Pattern pattern_of(const SparseMatrix& information);
std::span<const double> values_of(const SparseMatrix& information);

/// The symbolic analysis of J under the ordering that suits it: geometric dissection on a lattice,
/// given or guessed, and otherwise minimum degree, or METIS where its saving repays its search.
linalg::SparseCholesky analyse(const SparseMatrix& information,
                               const std::optional<Lattice>& lattice, int threads);

/// Why the analysed factor and its selected inversion do not fit, or nothing if they do.
std::string factor_shortage(const linalg::SparseCholesky& cholesky, int threads,
                            double memory_limit);

/// J^-1 h and the diagonal of J^-1, from the factor. They throw InvalidInput on overflow.
Vector solve_for_mean(const linalg::SparseCholesky& cholesky, Vector potential);
Vector variances_from(const linalg::SparseCholesky& cholesky, int threads);

/// J^-1 at the entries of a symmetric pattern that lies within the factor's.
SparseMatrix covariances_from(const linalg::SparseCholesky& cholesky, const SparseMatrix& pattern,
                              int threads);

/// Overwrites each column b with J^-1 b.
void solve_columns(const linalg::SparseCholesky& cholesky, Matrix& columns, int threads);

/// Draws of mean zero and covariance J^-1. Column k depends only on k and the seed.
Matrix draw_deviations(const linalg::SparseCholesky& cholesky, int count, std::uint64_t seed,
                       int threads);

/// Throws NotPositiveDefinite for a J that is singular to working precision at the node.
[[noreturn]] void refuse_singular(Index node);

/// Factors J, which has the analysed pattern. Throws NotPositiveDefinite, saying whether J is
/// indefinite or singular to working precision, and where.
void factor_definite(linalg::SparseCholesky& cholesky, const SparseMatrix& information,
                     int threads);

}  // namespace dualfield::gaussian
