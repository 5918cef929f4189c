#include "gaussian/exact/combinations.hpp"

#include "gaussian/model/definiteness.hpp"
#include "linalg/sparse_products.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

constexpr Index longest_short_column = 32;
constexpr int columns_per_solve = 16;

// A solve is bound by memory, so a byte of the factor costs about as much as an operation.
bool inverse_is_cheaper(const linalg::SparseCholesky& inverted,
                        const linalg::SparseCholesky& solved, int count) {
  return 3 * inverted.operations() + 30 * inverted.panel_bytes() < count * solved.panel_bytes();
}

std::optional<Vector> by_inverse(const SparseMatrix& columns, int count,
                                 const SparseMatrix& information,
                                 const linalg::SparseCholesky& cholesky,
                                 const std::optional<Lattice>& lattice) {
  if (!inverse_is_cheaper(cholesky, cholesky, count)) return std::nullopt;
  const SparseMatrix rows = columns.transpose();
  const SparseMatrix widened = information + linalg::product_pattern(columns, rows);
  std::optional<linalg::SparseCholesky> wider;
  if (widened.nonZeros() > information.nonZeros()) {
    wider.emplace(widened, lattice);
    if (!inverse_is_cheaper(*wider, cholesky, count) ||
        !memory_shortage("a wider factor", wider->bytes()).empty()) {
      return std::nullopt;
    }
    factor_definite(*wider, widened);
  }
  return linalg::quadratic_forms(columns, (wider ? *wider : cholesky).inverse_on(widened));
}

}  // namespace

Vector combination_variances(const SparseMatrix& columns, const SparseMatrix& information,
                             const linalg::SparseCholesky& cholesky,
                             const std::optional<Lattice>& lattice) {
  const auto is_short = [&](Index column) {
    return columns.col(column).nonZeros() <= longest_short_column;
  };
  std::vector<int> to_solve = first_indices(static_cast<int>(columns.cols()));
  SparseMatrix short_columns = columns;
  short_columns.prune(
      [&](Index /*row*/, Index column, double /*value*/) { return is_short(column); });
  const auto count = static_cast<int>(std::ranges::count_if(to_solve, is_short));
  const auto inverted = by_inverse(short_columns, count, information, cholesky, lattice);
  if (inverted) std::erase_if(to_solve, is_short);

  Vector variances = inverted.value_or(Vector::Zero(columns.cols()));
  const int batches = (count_of(to_solve) + columns_per_solve - 1) / columns_per_solve;
  parallel_for(batches, [&](int batch, int /*worker*/) {
    const int first = batch * columns_per_solve;
    const int size = std::min(columns_per_solve, count_of(to_solve) - first);
    Matrix dense(columns.rows(), size);
    for (int index = 0; index < size; ++index)
      dense.col(index) = columns.col(to_solve[first + index]);
    cholesky.whiten(dense);
    for (int index = 0; index < size; ++index)
      variances[to_solve[first + index]] = dense.col(index).squaredNorm();
  });
  return variances;
}

}  // namespace dualfield::gaussian
