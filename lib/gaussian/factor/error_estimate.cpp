#include "gaussian/factor/error_estimate.hpp"

#include <numbers>

#include "linalg/sparse_products.hpp"
#include "support/extended.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

constexpr double double_epsilon = std::numeric_limits<double>::epsilon();
constexpr double error_margin = 16;

}  // namespace

ErrorProbes::ErrorProbes(const SparseMatrix& matrix, const SaddlePoint* saddle)
    : matrix_(&matrix), saddle_(saddle), count_(on_nodes(saddle != nullptr)) {
  const Index nodes = saddle != nullptr ? saddle->node_count() : matrix.cols();
  scales_ = node_stiffnesses(Vector(matrix.diagonal()).head(nodes)).cwiseSqrt();
}

// Independent entries, of variance 1 at a unit diagonal.
Vector ErrorProbes::probe(int index) const {
  auto random = probe_draws(index);
  Vector z = Vector::Zero(matrix_->cols());
  for (Index node = 0; node < scales_.size(); ++node)
    z[node] = scales_[node] * std::numbers::sqrt3 * (2 * random.uniform() - 1);
  return z;
}

void ErrorProbes::start(Matrix& columns) const {
  for (int index = 0; index < count_; ++index) columns.col(index) = probe(index);
  for (int index = count_; saddle_ != nullptr && index < count(true); ++index) {
    auto random = probe_draws(index);
    columns.col(index).setZero();
    for (double& sign : columns.col(index).segment(scales_.size(), saddle_->constraints.size()))
      sign = random.uniform() < 0.5 ? -1 : 1;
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

Accuracy ErrorProbes::accuracy(const Matrix& solved, const linalg::Pivots& pivots,
                               bool extended) const {
  double squares = 0;
  double along = 0;
  double measured = 0;
  Accuracy found;
  for (int index = 0; index < count_; ++index) {
    Vector z = probe(index);
    const Vector y = scales_.cwiseProduct(solved.col(index).head(scales_.size()));
    squares += y.squaredNorm();
    along += z.dot(solved.col(index));
    if (index == 0 || y.squaredNorm() > found.mode.squaredNorm()) found.mode = y;
    if (extended) continue;
    // For the residual r of one solution, each y'r is a random projection of its error P r.
    z -= linalg::transposed_product(*matrix_, solved.col(index));
    for (int other = 0; other < count_; ++other) measured += std::pow(z.dot(solved.col(other)), 2);
  }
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
