#pragma once

#include "dualfield/matrices.hpp"

namespace dualfield {

/// A compressed matrix in the form that may leave the library.
inline detail::CompressedColumns columns_of(const SparseMatrix& matrix) {
  return {matrix.rows(),
          {matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1},
          {matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()},
          {matrix.valuePtr(), matrix.valuePtr() + matrix.nonZeros()}};
}

}  // namespace dualfield
