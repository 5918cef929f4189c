#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <vector>

#include "dualfield/index.hpp"

namespace dualfield {

/// Dense results. Eigen picks the allocator of an aligned matrix from the compiler flags, so a
/// VectorXd made by the library could not be freed by a caller built with -march=native. These
/// types always use malloc. They work in any Eigen expression and convert to VectorXd and MatrixXd.
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::DontAlign>;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::DontAlign>;

/// A dense argument: any Eigen vector of doubles, or an expression that gives one.
using VectorView = Eigen::Ref<const Eigen::VectorXd>;

using SparseMatrix = Eigen::SparseMatrix<double>;

/// A sparse matrix that the library still owns. Assign it to a SparseMatrix to copy it.
using SparseView = Eigen::Map<const SparseMatrix>;

namespace detail {

/// Carries a sparse result out of the library, so that the caller's own code allocates the
/// SparseMatrix. Not for direct use.
struct CompressedColumns {
  Index rows = 0;
  std::vector<int> starts{0};
  std::vector<int> indices;
  std::vector<double> values;
};

inline SparseMatrix to_sparse(const CompressedColumns& matrix) {
  SparseMatrix sparse(matrix.rows, std::ssize(matrix.starts) - 1);
  sparse.resizeNonZeros(std::ssize(matrix.values));
  std::copy(matrix.starts.begin(), matrix.starts.end(), sparse.outerIndexPtr());
  std::copy(matrix.indices.begin(), matrix.indices.end(), sparse.innerIndexPtr());
  std::copy(matrix.values.begin(), matrix.values.end(), sparse.valuePtr());
  return sparse;
}

}  // namespace detail
}  // namespace dualfield
