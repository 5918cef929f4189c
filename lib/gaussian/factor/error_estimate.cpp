#include "gaussian/factor/error_estimate.hpp"

#include <numbers>
#include <numeric>

#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/extended.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

constexpr double double_epsilon = std::numeric_limits<double>::epsilon();
constexpr double error_margin = 16;

}  // namespace

ErrorProbes::ErrorProbes(const SparseMatrix& matrix, const SaddlePoint* saddle)
    : matrix_(&matrix), saddle_(saddle), count_(on_nodes(saddle != nullptr)) {
  const Index nodes = saddle != nullptr ? saddle->node_count() : matrix.cols();
  scales_ = node_stiffnesses(diagonal_of(matrix).head(nodes)).cwiseSqrt();
}

// Independent entries, of variance 1 at a unit diagonal.
double ErrorProbes::probe(int index, Index variable) const {
  if (variable >= scales_.size()) return 0;
  return scales_[variable] * std::numbers::sqrt3 * probe_draw(index, variable);
}

void ErrorProbes::start(Matrix& columns) const {
  parallel_ranges(columns.rows(), [&](Index first, Index last) {
    for (int index = 0; index < count_; ++index) {
      for (Index i = first; i < last; ++i) columns(i, index) = probe(index, i);
    }
  });
  for (int index = count_; saddle_ != nullptr && index < count(true); ++index) {
    columns.col(index).setZero();
    for (Index i = scales_.size(); i < scales_.size() + saddle_->constraints.size(); ++i)
      columns(i, index) = std::copysign(1.0, probe_draw(index, i));
  }
}

// The square at a pivot estimates the trace of what that pivot adds to the covariance, or takes.
void ErrorProbes::note_whitened(const Matrix& columns) {
  const Vector traces = columns.leftCols(count_).rowwise().squaredNorm() / count_;
  cancelled_ = traces.segment(saddle_->node_count(), saddle_->constraints.size()).maxCoeff();
  for (int variable = 0; variable < traces.size(); ++variable) {
    const bool is_multiplier =
        variable >= saddle_->node_count() && variable < saddle_->first_anchor();
    if (!is_multiplier && traces[variable] > cancelled_ / 100) soft_pivots_.push_back(variable);
  }
  std::ranges::stable_sort(soft_pivots_, std::greater<>(),
                           [&](int variable) { return traces[variable]; });
}

// Three things grow with the size s = a'J^-1 a of a constraint's row a:
// - Its multiplier's diagonal entry has an error in proportion to s. The gain passes that on, which
//   is the squared length of the mean's response to the constraint's value.
// - The inversion takes the multiplier's entry of the inverse times s times the cancelled variance.
// - Scaling a has rounded it, whatever the precision of the factor.
double ErrorProbes::constraint_error(const Matrix& solved, const linalg::Pivots& pivots,
                                     double norm, double unit) const {
  const int constraints = saddle_->constraints.size();
  if (constraints == 0) return 0;
  const auto multipliers = solved.middleRows(scales_.size(), constraints);
  const Eigen::Map<const Vector> sizes(&pivots.negative_squares[scales_.size()], constraints);
  const Vector gains = multipliers.leftCols(count_).rowwise().squaredNorm() / count_;
  const Vector entries =
      multipliers.middleCols(count_, on_multipliers).cwiseAbs().rowwise().maxCoeff();
  const Vector lengths = linalg::transposed_product(saddle_->constraints.columns.cwiseAbs2(),
                                                    Vector(scales_.array().pow(-2)));
  const double growth =
      gains.cwiseProduct(sizes).norm() + cancelled_ * (1 + entries.cwiseProduct(sizes).maxCoeff());
  return 4 * error_margin * unit * growth +
         double_epsilon * std::sqrt(gains.cwiseProduct(lengths).maxCoeff() * norm);
}

// One pass over the matrix, which is bound by memory, serves all the probes.
template <int Count>
ErrorProbes::Sums ErrorProbes::sums_over(const Matrix& solved) const {
  using Row = Eigen::Matrix<double, 1, Count>;
  using Terms = Eigen::Matrix<double, Count + 2, Count>;
  constexpr Index block = 8192;
  std::vector<Terms> blocks(solved.rows() / block + 1, Terms::Zero());
  parallel_blocks(solved.rows(), block, [&](Index first, Index last, int /*worker*/) {
    Terms terms = Terms::Zero();
    for (Index i = first; i < last; ++i) {
      const Row y = solved.row(i).head<Count>();
      Row z = Row::NullaryExpr([&](Index index) { return probe(static_cast<int>(index), i); });
      if (i < scales_.size()) terms.row(Count) += (scales_[i] * y).cwiseAbs2();
      terms.row(Count + 1) += z.cwiseProduct(y);
      for_each_in_column(*matrix_, i,
                         [&](Index j, double entry) { z -= entry * solved.row(j).head<Count>(); });
      terms.template topRows<Count>().noalias() += y.transpose() * z;
    }
    blocks[first / block] = terms;
  });
  const Terms total =
      std::accumulate(blocks.begin(), blocks.end(), Terms::Zero().eval(),
                      [](const Terms& a, const Terms& b) -> Terms { return a + b; });
  Sums sums{total.row(Count).sum(), total.row(Count + 1).sum(),
            total.template topRows<Count>().squaredNorm()};
  total.row(Count).maxCoeff(&sums.longest);
  return sums;
}

Accuracy ErrorProbes::accuracy(const Matrix& solved, const linalg::Pivots& pivots,
                               bool extended) const {
  auto [squares, along, measured, longest] =
      saddle_ != nullptr ? sums_over<on_nodes(true)>(solved) : sums_over<on_nodes(false)>(solved);
  if (extended) measured = 0;  // The solutions have been rounded to doubles.
  Accuracy found{.mode = scales_.cwiseProduct(solved.col(longest).head(scales_.size()))};
  if (!std::isfinite(squares + measured)) return found;
  found.largest_variance = squares > 1 ? squares / std::abs(along) : 0;
  const double norm = std::max({1.0, std::sqrt(squares / count_), found.largest_variance});
  const double unit = extended ? extended_epsilon : double_epsilon;
  found.error =
      error_margin * (unit * norm + std::sqrt(measured) / count_ / norm) + 4 * double_epsilon;
  if (saddle_ != nullptr) found.error += constraint_error(solved, pivots, norm, unit);
  if (cancelled_ > 100 * norm || !(cancelled_ >= 0)) found.soft_pivots = soft_pivots_;
  return found;
}

}  // namespace dualfield::gaussian
