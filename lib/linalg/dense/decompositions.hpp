#pragma once

#include <optional>

#include "dualfield/matrices.hpp"

/// Eigen's decompositions of small matrices. Each takes seconds to compile, so each is compiled
/// once.
namespace dualfield::linalg {

Matrix definite_inverse(const Matrix& matrix);
/// A^-1 b, or nothing if A is not definite.
std::optional<Vector> solve_if_definite(const Matrix& matrix, const Vector& right);

struct Eigenpairs {
  Vector values;  ///< Rising.
  Matrix vectors;
};
/// Of a symmetric matrix. Empty if the iteration fails.
std::optional<Eigenpairs> eigenpairs_of(const Matrix& matrix);

/// The first `count` columns of Q in the matrix's QR decomposition.
Matrix orthonormal_columns(const Matrix& matrix, Index count);

}  // namespace dualfield::linalg
