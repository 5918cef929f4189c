#include "gaussian/exact/conditioning.hpp"

#include <limits>

#include "dualfield/errors.hpp"
#include "gaussian/model/definiteness.hpp"
#include "graph/connected_parts.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// A constraint with less than this squared share outside the span of the earlier ones is redundant.
constexpr double least_new_share = 1e-13;

// Replaces a matrix by its lower Cholesky factor, or names the first pivot that falls to `share`
// of its diagonal entry.
std::optional<int> take_root(Matrix& matrix, double share) {
  for (int j = 0; j < matrix.cols(); ++j) {
    checkpoint();
    const double diagonal = matrix(j, j);
    const Index below = matrix.rows() - j;
    matrix.col(j).tail(below) -=
        matrix.bottomLeftCorner(below, j) * matrix.row(j).head(j).transpose();
    if (!(matrix(j, j) > share * std::abs(diagonal))) return j;
    matrix.col(j).tail(below) /= std::sqrt(matrix(j, j));
  }
  return std::nullopt;
}

void take_root_of_constraints(Matrix& matrix, const std::vector<int>& rows) {
  if (const auto failed = take_root(matrix, least_new_share)) {
    throw InvalidInput(text("constraint ", rows[*failed] + 1,
                            " (counting from 1) is redundant or inconsistent: to working "
                            "precision, its row of A is a combination of the rows before it"));
  }
}

Matrix below_root(const Matrix& root, const Matrix& columns) {
  return root.triangularView<Eigen::Lower>().solve(columns);
}

double log_determinant_of(const Matrix& root) { return 2 * root.diagonal().array().log().sum(); }

auto first_columns(const std::vector<int>& items) { return Eigen::seqN(0, std::ssize(items)); }

}  // namespace

Conditioning::Conditioning(std::shared_ptr<const LinearConstraints> constraints,
                           SparseMatrix& information, linalg::SparseCholesky& cholesky)
    : constraints_(std::move(constraints)), columns_(constraints_->rows.transpose()) {
  find_parts(information);
  int widest = 0;
  for (const Part& part : parts_) widest = std::max(widest, count_of(part.rows));
  check_fits("conditioning on the constraints",
             64.0 * widest * static_cast<double>(information.cols()));
  pin_and_factor(information, cholesky);
  taken_.setZero(information.cols(), widest);
  condition(cholesky);
  release_pins(information, cholesky);
}

void Conditioning::find_parts(const SparseMatrix& information) {
  graph::ConnectedParts connected(static_cast<int>(information.cols()));
  for (const SparseMatrix* matrix : {&information, &std::as_const(columns_)}) {
    for (int column = 0; column < matrix->cols(); ++column) {
      const SparseMatrix::InnerIterator first(*matrix, column);
      for (auto entry = first; entry; ++entry) connected.join(first.index(), entry.index());
    }
  }
  const IndexLists members = connected.members();
  const IndexLists connected_to = members.transposed(static_cast<int>(information.cols()));
  part_of_.assign(information.cols(), -1);
  for (int row = 0; row < columns_.cols(); ++row) {
    const int node = SparseMatrix::InnerIterator(columns_, row).index();
    if (part_of_[node] < 0) {
      const auto nodes = members[connected_to[node][0]];
      for (const int member : nodes) part_of_[member] = count_of(parts_);
      parts_.emplace_back().nodes.assign(nodes.begin(), nodes.end());
    }
    parts_[part_of_[node]].rows.push_back(row);
  }
}

// One pin for each constraint nearly always serves. If not, the failed pivot shows where another
// is needed. A part has no more free directions than constraints, if the model is proper.
void Conditioning::pin_and_factor(SparseMatrix& information, linalg::SparseCholesky& cholesky) {
  const Vector diagonal = information.diagonal();
  const double largest = diagonal.maxCoeff();
  pin_weights_.setZero(diagonal.size());
  const auto pin = [&](Index node) {
    if (part_of_[node] < 0 || pin_weights_[node] > 0) return false;
    Part& part = parts_[part_of_[node]];
    if (part.pins.size() == 2 * part.rows.size()) return false;
    part.pins.push_back(static_cast<int>(node));
    const double fallback = largest > 0 ? largest : 1;
    pin_weights_[node] = diagonal[node] > 0 ? diagonal[node] : fallback;
    information.coeffRef(node, node) += pin_weights_[node];
    return true;
  };
  for (int row = 0; row < columns_.cols(); ++row) {
    SparseMatrix::InnerIterator entry(columns_, row);
    while (entry && !pin(entry.index())) ++entry;
  }
  while (true) {
    try {
      return factor_definite(cholesky, information);
    } catch (const NotPositiveDefinite& error) {
      if (!error.node() || !pin(*error.node())) throw;
    }
  }
}

Matrix Conditioning::rows_times(const Part& part, const Matrix& packed) const {
  Matrix product(count_of(part.rows), count_of(part.rows));
  for (int index = 0; index < product.rows(); ++index) {
    product.row(index) =
        columns_.col(part.rows[index]).transpose() * packed.leftCols(product.cols());
  }
  return product;
}

void Conditioning::condition(const linalg::SparseCholesky& cholesky) {
  Matrix packed = Matrix::Zero(taken_.rows(), taken_.cols());
  for (Part& part : parts_) {
    for (int index = 0; index < count_of(part.rows); ++index)
      packed.col(index) += columns_.col(part.rows[index]);
    part.gram_root = rows_times(part, packed);
    take_root_of_constraints(part.gram_root, part.rows);
  }
  cholesky.solve(packed);
  for (Part& part : parts_) {
    part.constraint_root = rows_times(part, packed);
    take_root_of_constraints(part.constraint_root, part.rows);
    const auto own = first_columns(part.rows);
    taken_(part.nodes, own) =
        below_root(part.constraint_root, packed(part.nodes, own).transpose()).transpose();
    log_determinant_change_ +=
        log_determinant_of(part.constraint_root) - log_determinant_of(part.gram_root);
  }
}

void Conditioning::release_pins(const SparseMatrix& information,
                                const linalg::SparseCholesky& cholesky) {
  int widest = 0;
  for (const Part& part : parts_) widest = std::max(widest, count_of(part.pins));
  Matrix packed = Matrix::Zero(taken_.rows(), widest);
  for (const Part& part : parts_) {
    for (int index = 0; index < count_of(part.pins); ++index) packed(part.pins[index], index) = 1;
  }
  cholesky.solve(packed);
  released_.setZero(packed.rows(), widest);
  const Vector diagonal = information.diagonal();
  for (Part& part : parts_) {
    const auto own = first_columns(part.pins);
    const Matrix at_pins = taken_(part.pins, Eigen::indexing::all);
    const Vector weights = pin_weights_(part.pins);
    part.pin_root = at_pins * at_pins.transpose() - packed(part.pins, own);
    part.pin_root.diagonal() += weights.cwiseInverse();
    if (const auto failed = take_root(part.pin_root, 0)) refuse_singular(part.pins[*failed]);
    const Matrix unconditioned = packed(part.nodes, own).transpose();
    // The same test as on an unconstrained J: rounding must not rival the least eigenvalue.
    const Vector sizes =
        below_root(part.pin_root, unconditioned).cwiseAbs2() * Vector(diagonal(part.nodes));
    for (int index = 0; index < count_of(part.pins); ++index) {
      if (!(16 * std::numeric_limits<double>::epsilon() * sizes[index] < 1))
        refuse_singular(part.pins[index]);
    }
    const Matrix taken = taken_(part.nodes, Eigen::indexing::all);
    released_(part.nodes, own) =
        below_root(part.pin_root, unconditioned - at_pins * taken.transpose()).transpose();
    log_determinant_change_ += log_determinant_of(part.pin_root) + weights.array().log().sum();
  }
}

void Conditioning::remove_misfit(Eigen::Ref<Eigen::VectorXd> x, const Vector& misfit) const {
  for (const Part& part : parts_) {
    const Vector weights = below_root(part.constraint_root, misfit(part.rows));
    for (const int node : part.nodes) x[node] -= taken_.row(node).head(weights.size()).dot(weights);
  }
}

void Conditioning::correct_mean(Eigen::Ref<Eigen::VectorXd> mean) const {
  remove_misfit(mean, constraints_->rows * mean - constraints_->values);
  for (const Part& part : parts_) {
    const Vector weights = below_root(part.pin_root, mean(part.pins));
    for (const int node : part.nodes)
      mean[node] += released_.row(node).head(weights.size()).dot(weights);
  }
}

void Conditioning::correct_deviation(Eigen::Ref<Eigen::VectorXd> deviation,
                                     RandomStream& random) const {
  remove_misfit(deviation, constraints_->rows * deviation);
  for (const Part& part : parts_) {
    Vector weights(count_of(part.pins));
    for (double& weight : weights) weight = random.normal();
    for (const int node : part.nodes)
      deviation[node] += released_.row(node).head(weights.size()).dot(weights);
  }
}

// What the constraints fix has a variance of zero, which rounding may take below it.
void Conditioning::correct_variances(Vector& variances) const {
  variances =
      (variances - taken_.rowwise().squaredNorm() + released_.rowwise().squaredNorm()).cwiseMax(0);
}

void Conditioning::correct_covariances(SparseMatrix& covariances) const {
  for (int node = 0; node < covariances.cols(); ++node) {
    for (SparseMatrix::InnerIterator entry(covariances, node); entry; ++entry) {
      entry.valueRef() += released_.row(node).dot(released_.row(entry.index())) -
                          taken_.row(node).dot(taken_.row(entry.index()));
      if (entry.index() == node) entry.valueRef() = std::max(entry.value(), 0.0);
    }
  }
}

void Conditioning::correct_combinations(const SparseMatrix& columns, Vector& variances) const {
  NodeRows taken = NodeRows::Zero(count_of(parts_), taken_.cols());
  NodeRows released = NodeRows::Zero(count_of(parts_), released_.cols());
  for (int column = 0; column < columns.cols(); ++column) {
    std::vector<int> touched;
    for (SparseMatrix::InnerIterator entry(columns, column); entry; ++entry) {
      const int part = part_of_[entry.index()];
      if (part < 0) continue;
      taken.row(part) += entry.value() * taken_.row(entry.index());
      released.row(part) += entry.value() * released_.row(entry.index());
      touched.push_back(part);
    }
    for (const int part : touched) {
      variances[column] += released.row(part).squaredNorm() - taken.row(part).squaredNorm();
      taken.row(part).setZero();
      released.row(part).setZero();
    }
  }
}

void Conditioning::project(Vector& residual) const {
  Vector multipliers = constraints_->rows * residual;
  for (const Part& part : parts_) {
    const Matrix half = below_root(part.gram_root, multipliers(part.rows));
    const Matrix whole = part.gram_root.transpose().triangularView<Eigen::Upper>().solve(half);
    multipliers(part.rows) = whole;
  }
  residual -= columns_ * multipliers;
}

}  // namespace dualfield::gaussian
