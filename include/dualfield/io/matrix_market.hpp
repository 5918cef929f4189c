#pragma once

#include <filesystem>

#include "dualfield/export.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield {

namespace detail {
DUALFIELD_EXPORT CompressedColumns read_matrix_columns(const std::filesystem::path& path);
}

/// Reads a real or integer Matrix Market file in coordinate or array form, plain or compressed with
/// gzip or xz. A symmetric file gives both triangles, and repeated entries add up. Throws FileError
/// with the line at fault. Time and memory are linear in the entries.
///
/// It also reads an HDF5 file with the datasets `shape`, `indptr`, `indices` and `data` of
/// compressed rows.
inline SparseMatrix read_matrix(const std::filesystem::path& path) {
  return detail::to_sparse(detail::read_matrix_columns(path));
}

/// The same, for a file that holds a vector, one column or one row. In HDF5 that is the dataset
/// `values`.
DUALFIELD_EXPORT Vector read_vector(const std::filesystem::path& path);

}  // namespace dualfield
