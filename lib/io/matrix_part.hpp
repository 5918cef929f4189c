#pragma once

#include <filesystem>

#include "gaussian/model/shared_assembly.hpp"

/// Matrices and vectors in either format, of which each rank reads a part. Calls are collective.
namespace dualfield::io {

struct MatrixPart {
  Index rows = 0;
  Index columns = 0;
  bool symmetric = false;            ///< Whether each entry stands for its mirror image too.
  gaussian::NamedEntries entries{};  ///< The ranks' follow each other as in the file.
};

MatrixPart read_matrix_market_part(const Ranks& ranks, const std::filesystem::path& path);
/// The whole of a symmetric file's matrix, from the own columns of what it stores and of its
/// transpose.
SparseMatrix mirrored(const SparseMatrix& stored, const SparseMatrix& transposed,
                      const Share& share, const std::filesystem::path& path);

/// By its first bytes.
bool holds_hdf5(const std::filesystem::path& path);

MatrixPart read_hdf5_part(const Ranks& ranks, const std::filesystem::path& path);
/// A vector's length, and some of its values, which may be NaN. These two are not collective.
Index hdf5_vector_length(const std::filesystem::path& path);
Vector read_hdf5_vector(const std::filesystem::path& path, Index first, Index count);

/// Writes some vectors as datasets, of which each rank has the next block.
void write_hdf5_lists(const Ranks& ranks, const std::filesystem::path& path,
                      std::span<const char* const> names, std::span<const Vector* const> lists);

}  // namespace dualfield::io
