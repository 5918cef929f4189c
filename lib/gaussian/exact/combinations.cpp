#include "gaussian/exact/combinations.hpp"

#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"

namespace dualfield::gaussian {
namespace {

constexpr Index longest_short_column = 32;

// If each pass factors again, it takes as many as half of the memory beyond the least holds.
int columns_per_solve(const linalg::SparseCholesky& cholesky) {
  const bool held = cholesky.holds_factor();
  const double spare = held ? memory_budget(cholesky.list_bytes() + cholesky.panel_bytes())
                            : memory_budget(cholesky.list_bytes()) - cholesky.least_bytes();
  return static_cast<int>(std::clamp(spare / (20.0 * cholesky.size()), 2.0, held ? 32.0 : 256.0));
}

// A solve is bound by memory, so a byte of the factor costs about as much as an operation.
bool inverse_is_cheaper(const linalg::SparseCholesky& inverted,
                        const linalg::SparseCholesky& solved, int count) {
  const double again = solved.holds_factor() ? 0
                                             : (solved.operations() + 10 * solved.panel_bytes()) /
                                                   columns_per_solve(solved);
  return 3 * inverted.operations() + 30 * inverted.panel_bytes() <
         count * (solved.panel_bytes() + again);
}

// Empty if solves are cheaper, or if these do not fit.
SparseMatrix covariances_within(const SparseMatrix& columns, int count, const ModelData& model,
                                const DefiniteFactor& factor) try {
  if (!inverse_is_cheaper(factor.cholesky(), factor.cholesky(), count)) return {};
  ModelData widened = model;
  widened.information =
      to_shared(*model.information + linalg::product_pattern(columns, columns.transpose()));
  if (widened.information->nonZeros() == model.information->nonZeros())
    return covariances_on_pattern(factor);
  const double held = factor.cholesky().list_bytes() +
                      (factor.cholesky().holds_factor() ? factor.cholesky().panel_bytes() : 0);
  const Context rest = within_memory(memory_budget(held));
  check_fits("a wider analysis", linalg::analysis_bytes(*widened.information, widened.lattice));
  DefiniteFactor wider(widened, factor.error_tolerance());
  if (!inverse_is_cheaper(wider.cholesky(), factor.cholesky(), count)) return {};
  wider.factor(widened);
  return covariances_on_pattern(wider);
} catch (const OutOfMemory&) {
  return {};
}

// Covariances are rounded to doubles, so a contrast far smaller than its terms loses the digits
// that extended precision has won.
bool cancels(const SparseMatrix& columns, int column, const SparseMatrix& covariances,
             double variance) {
  double size = 0;
  for_each_in_column(columns, column, [&](int node, double weight) {
    size += std::abs(weight) * std::sqrt(std::abs(covariances.coeff(node, node)));
  });
  return size * size > 1e6 * variance;
}

}  // namespace

double covariance_bytes(const DefiniteFactor& factor) {
  return 24 * static_cast<double>(factor.matrix().nonZeros());
}

SparseMatrix covariances_on_pattern(const DefiniteFactor& factor) {
  factor.cholesky().make_room(covariance_bytes(factor), 0);
  SparseMatrix inverse;
  factor.cholesky().answer({.on_pattern = &inverse});
  if (const SaddlePoint* const saddle = factor.saddle()) {
    const int nodes = saddle->node_count();
    sum_by_columns(nodes, nodes, [&](int column, auto add) {
      for_each_in_column(inverse, column, [&](int row, double entry) {
        if (row < nodes) add(row, entry);
      });
    }).swap(inverse);
  }
  return inverse;  // With any other return, Eigen 3.4 would copy it.
}

Vector combination_variances(const SparseMatrix& columns, const ModelData& model,
                             const DefiniteFactor& factor) {
  const auto is_short = [&](Index column) {
    return columns.col(column).nonZeros() <= longest_short_column;
  };
  std::vector<int> to_solve = first_indices(static_cast<int>(columns.cols()));
  SparseMatrix short_columns = columns;
  short_columns.prune(
      [&](Index /*row*/, Index column, double /*value*/) { return is_short(column); });
  const auto count = static_cast<int>(std::ranges::count_if(to_solve, is_short));
  Vector variances = Vector::Zero(columns.cols());
  if (const SparseMatrix known = covariances_within(short_columns, count, model, factor);
      known.size() > 0) {
    variances = linalg::quadratic_forms(short_columns, known);
    std::erase_if(to_solve, [&](int column) {
      return is_short(column) &&
             !(factor.is_extended() && cancels(columns, column, known, variances[column]));
    });
  }
  const linalg::SparseCholesky& cholesky = factor.cholesky();
  const int most = columns_per_solve(cholesky);
  for (std::span<const int> left = to_solve; !left.empty();) {
    const int size = std::min(most, count_of(left));
    Matrix dense = Matrix::Zero(cholesky.size(), size);
    for (int index = 0; index < size; ++index)
      dense.col(index).head(columns.rows()) = columns.col(left[index]);
    Vector forms;
    cholesky.answer({.columns = &dense, .forms = &forms});
    for (int index = 0; index < size; ++index) variances[left[index]] = forms[index];
    left = left.subspan(size);
  }
  return variances;
}

}  // namespace dualfield::gaussian
