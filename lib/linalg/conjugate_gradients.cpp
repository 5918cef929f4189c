#include "linalg/conjugate_gradients.hpp"

#include <cmath>
#include <utility>

#include "support/compressed.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// The loops are bound by memory, so each does all that it can in one pass.
template <int Columns>
Index iterate(const SparseMatrix& matrix, Vector& residual, Vector& x,
              const ConjugateGradientOptions& options) {
  using Row = Eigen::Array<double, Columns, 1>;
  const auto row = [](Vector& of, Index i) { return Eigen::Map<Row>(of.data() + Columns * i); };
  const auto sum = [&](auto term) {
    return options.share.sum(parallel_sum(matrix.cols(), [&](Index first, Index last) {
      Row total = Row::Zero();
      for (Index i = first; i < last; ++i) total += term(i);
      return total.sum();
    }));
  };
  Vector direction(Columns * matrix.rows());
  Vector work(residual.size());
  for (Vector* const fresh : {&direction, &work})
    prefer_huge_pages(fresh->data(), sizeof(double) * fresh->size());
  direction.setZero();
  work = residual;
  double energy = 1;
  for (Index step = 1; step <= options.most_steps; ++step) {
    if (options.precondition) options.precondition(work);
    const double previous =
        std::exchange(energy, sum([&](Index i) -> Row { return row(work, i) * row(residual, i); }));
    const double kept = step == 1 ? 0 : energy / previous;
    const double squared_length = sum([&](Index i) -> Row {
      row(direction, i) = row(work, i) + kept * row(direction, i);
      return row(direction, i).square();
    });
    options.share.update(direction.data(), Columns);
    const double curvature = sum([&](Index i) -> Row {
      Row product = Row::Zero();
      for_each_in_column(matrix, i,
                         [&](Index j, double entry) { product += entry * row(direction, j); });
      row(work, i) = product;
      return product * row(direction, i);
    });
    const double length = energy / curvature;
    const bool flat =
        options.least_curvature > 0 && curvature <= options.least_curvature * squared_length;
    if (flat || !(length > 0 && std::isfinite(length))) return step;
    const double squared_norm = sum([&](Index i) -> Row {
      row(x, i) += length * row(direction, i);
      const Row left = row(residual, i) - length * row(work, i);
      row(work, i) = row(residual, i) = left;
      return left.square();
    });
    if (options.steps != nullptr)
      options.steps->push_back({kept, length, std::sqrt(squared_length)});
    if (options.is_done(std::sqrt(squared_norm))) return step;
  }
  return options.most_steps;
}

}  // namespace

Index conjugate_gradients(const SparseMatrix& matrix, Vector& residual, Vector& x,
                          const ConjugateGradientOptions& options) {
  if (x.size() == matrix.cols()) return iterate<1>(matrix, residual, x, options);
  return (x.size() == 4 * matrix.cols() ? iterate<4> : iterate<8>)(matrix, residual, x, options);
}

}  // namespace dualfield::linalg
