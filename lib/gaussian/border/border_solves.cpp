// The border's Schur complement, and the mean that follows from it.

#include "gaussian/border/border.hpp"
#include "gaussian/model/input_checks.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

constexpr int most_steps_for_a_gain = 1000;

// Where correlations are short, plain conjugate gradients end before tiles could be factored. Empty
// once their rate shows that they will not. The potential may interleave several columns.
std::optional<MeanResult> by_jacobi(const ModelData& field, const Vector& potential,
                                    double tolerance, int most_steps) {
  constexpr int patient_steps = 120;
  const SparseMatrix& matrix = *field.information;
  const double norm = field.share.norm(potential.stableNorm());
  if (norm == 0) return MeanResult{potential, 0, 0, true};
  const Vector scales = matrix.diagonal()
                            .cwiseInverse()
                            .transpose()
                            .replicate(potential.size() / std::max<Index>(matrix.cols(), 1), 1)
                            .reshaped();
  MeanResult result{Vector::Zero(potential.size())};
  Vector residual = potential / norm;
  bool slow = false;
  const auto is_done = [&](double left) {
    ++result.iterations;
    slow = result.iterations >= 15 &&
           !(std::pow(left, 1.0 * patient_steps / result.iterations) <= tolerance);
    result.residual = left;
    return slow || left <= tolerance || field.share.must_finish();
  };
  const auto precondition = [&](Vector& x) {
    parallel_ranges(x.size(), [&](Index first, Index last) {
      x.segment(first, last - first).array() *= scales.segment(first, last - first).array();
    });
  };
  const Index steps = linalg::conjugate_gradients(matrix, residual, result.mean,
                                                  {.most_steps = most_steps,
                                                   .precondition = precondition,
                                                   .is_done = is_done,
                                                   .share = field.share});
  if (slow || steps != result.iterations) return std::nullopt;
  result.mean *= norm;
  return result;
}

}  // namespace

MeanResult Border::solve_field(const Vector& potential, double tolerance, int most_steps,
                               const FieldSolver& solver) {
  if (share().all(potential.isZero(0))) return {potential, 0, 0, true};
  if (try_jacobi_) {
    if (auto quick = by_jacobi(ModelData::of(field_), potential, tolerance, most_steps))
      return std::move(*quick);
  }
  try_jacobi_ = false;
  return solver(potential, tolerance, most_steps);
}

// Four columns at once take little longer than one.
void Border::solve_for_gains(const FieldSolver& solver) {
  constexpr Index together = 4;
  const double tolerance = constraint_values_.size() > 0 ? 1e-11 : 1e-9;
  Index done = 0;
  while (try_jacobi_ && done + 1 < gains_.cols()) {
    const Index count = std::min(together, gains_.cols() - done);
    Vector potentials = Vector::Zero(together * gains_.rows());
    Vector norms(count);
    for (Index j = 0; j < count; ++j) {
      norms[j] = share().norm(Vector(couplings_.col(done + j)).stableNorm());
      for_each_in_column(couplings_, done + j, [&](Index node, double entry) {
        if (entry != 0) potentials[together * node + j] = entry / norms[j];
      });
    }
    const auto solved =
        by_jacobi(ModelData::of(field_), potentials, tolerance, most_steps_for_a_gain);
    try_jacobi_ = solved.has_value();
    for (Index j = 0; solved && j < count; ++j)
      gains_.col(done++) = norms[j] * solved->mean(Eigen::seqN(j, gains_.rows(), together));
  }
  for (; done < gains_.cols(); ++done)
    gains_.col(done) =
        solve_field(couplings_.col(done), tolerance, most_steps_for_a_gain, solver).mean;
}

// For any W and its residual R = B - K W, the true complement is C - B'W - W'R - R'K^-1 R. The last
// term is of the second order, and is left to the bounds.
void Border::eliminate(const FieldSolver& solver) {
  if (root_.size() > 0) return;
  const SparseMatrix& field = field_matrix();
  check_positive_diagonal(field, share());
  const Index count = corner_.cols();
  const Stage stage("solving for the fixed effects", 0);
  const Context to_the_end(Context::current().resources);  // Without W no bound is finite.
  solve_for_gains(solver);

  const Matrix corner = share().rank() == 0 ? corner_ : Matrix::Zero(count, count);
  Matrix complement = corner - linalg::transposed_product(couplings_, gains_);
  Matrix sizes = corner.cwiseAbs();
  for (Index j = 0; j < count; ++j) {
    const Vector gain = share().with_ghosts(Vector(gains_.col(j)));
    Vector residual = couplings_.col(j);
    Vector terms = residual.cwiseAbs();
    parallel_ranges(field.cols(), [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        for_each_in_column(field, node, [&](int other, double entry) {
          residual[node] -= entry * gain[other];
          terms[node] += std::abs(entry * gain[other]);
        });
      }
    });
    slack_.col(j) = residual.cwiseAbs() + 8 * unit_roundoff * terms;
    for (Index i = 0; i < count; ++i) {
      complement(i, j) -= gains_.col(i).dot(residual);
      sizes(i, j) += gains_.col(i).cwiseAbs().dot(terms);
    }
  }
  complement = share().summed(std::move(complement));
  invert_complement((complement + complement.transpose()) / 2, share().summed(std::move(sizes)));
}

// `sizes` holds the sum of the sizes of each entry's terms.
void Border::invert_complement(const Matrix& complement, const Matrix& sizes) {
  const Vector scales =
      sizes.diagonal().unaryExpr([](double size) { return size > 0 ? 1 / std::sqrt(size) : 1; });
  const auto eigen = linalg::eigenpairs_of(scales.asDiagonal() * complement * scales.asDiagonal());
  // Each multiplier has a negative eigenvalue, and nothing else does.
  if (!eigen ||
      (eigen->values.array() > 0).count() != complement.cols() - constraint_values_.size() ||
      (eigen->values.array() == 0).any()) {
    throw NotPositiveDefinite(
        "J is not positive definite, or is too ill-conditioned for this method, along its fixed "
        "effects or under its constraints. The exact method (--method exact) tells which");
  }
  signs_ = eigen->values.cwiseSign();
  root_ = scales.asDiagonal() * eigen->vectors *
          eigen->values.cwiseAbs().cwiseSqrt().cwiseInverse().asDiagonal();
  log_determinant_ = eigen->values.array().abs().log().sum() - 2 * scales.array().log().sum();
  const Matrix spread = root_.cwiseAbs();
  const double longest_sum = 16 + std::sqrt(static_cast<double>(share().sum(gains_.rows())));
  rounding_ = longest_sum * unit_roundoff *
              spread.transpose().lazyProduct(Matrix(sizes.lazyProduct(spread))).norm();
}

Vector Border::border_potential(const VectorView& potential) const {
  Vector part = Vector::Zero(corner_.cols());
  for (int i = 0; i < count_of(effect_nodes_); ++i) {
    if (effect_nodes_[i] >= 0) part[i] = potential[effect_nodes_[i]];
  }
  part = share().summed(std::move(part));
  part.segment(count_of(effect_nodes_), constraint_values_.size()) = constraint_values_;
  return part;
}

Border::Conditioned Border::conditioned(const VectorView& potential) const {
  const Vector on_field = potential(field_nodes_);
  const Vector on_border = border_potential(potential);
  const Vector mean =
      border_step(on_border - share().summed(Vector(gains_.transpose() * on_field)));
  return {on_field - couplings_ * mean, mean.dot(on_border - corner_ * mean / 2)};
}

Vector Border::border_step(const Vector& residual) const {
  return root_ * Vector(signs_.cwiseProduct(Vector(root_.transpose() * residual)));
}

// Each round moves the border so that its equations hold, and then solves for the field's residual.
MeanResult Border::solve(const VectorView& potential, double tolerance, int most_steps,
                         const FieldSolver& solver, const Vector& field_start) {
  const Vector on_border = border_potential(potential);
  const double size = std::hypot(share().norm(potential.stableNorm()), constraint_forces_);
  Vector field = field_start.size() > 0 ? field_start : Vector::Zero(count_of(field_nodes_));
  Vector border = Vector::Zero(corner_.cols());
  MeanResult result{Vector::Zero(potential.size()), 0, 0, true};
  if (size == 0) return result;
  Vector residual =
      potential(field_nodes_) - linalg::shared_product(field_matrix(), field, share());
  const auto border_residual = [&]() -> Vector {
    return on_border - share().summed(linalg::transposed_product(couplings_, field)) -
           corner_ * border;
  };
  const Vector from_field = share().summed(Vector(gains_.transpose() * residual));
  border = border_step(border_residual() - from_field);
  for (double before = HUGE_VAL;; before = result.residual) {
    residual = potential(field_nodes_) - linalg::shared_product(field_matrix(), field, share()) -
               couplings_ * border;
    const Vector left = border_residual().cwiseProduct(residual_weights_);
    const double on_field = share().norm(residual.stableNorm());
    result.residual = std::hypot(on_field, left.stableNorm()) / size;
    const bool is_first = before == HUGE_VAL;
    if (!is_first && (result.residual <= tolerance || !(result.residual < before / 2) ||
                      result.iterations >= most_steps || share().must_finish()))
      break;
    if (const double aim = 0.5 * tolerance * size / on_field; aim < 1 && most_steps > 0) {
      const MeanResult step = solve_field(residual, aim, most_steps - result.iterations, solver);
      field += step.mean;
      result.iterations += step.iterations;
    }
    const Vector move = border_step(border_residual());
    border += move;
    field -= gains_ * move;
  }
  result.mean(field_nodes_) = field;
  for (int i = 0; i < count_of(effect_nodes_); ++i) {
    if (effect_nodes_[i] >= 0) result.mean[effect_nodes_[i]] = border[i];
  }
  check_no_overflow(result.mean, "the mean", model_share_);
  result.converged = result.residual <= tolerance;
  return result;
}

}  // namespace dualfield::gaussian
