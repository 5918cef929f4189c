#include "gaussian/tiled/layout/smoothing.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::tiled {
namespace {

double spread_of(const Vector& values, const Ranks& ranks) {
  const double highest = ranks.most(values.size() > 0 ? values.maxCoeff() : -HUGE_VAL);
  return highest - ranks.least(values.size() > 0 ? values.minCoeff() : highest);
}

}  // namespace

// The result is u_i d_i, where d starts at 1 and takes a few damped Jacobi steps on J (u d) = 0:
//
//     d_i -= sum_j J_ij u_j d_j / sum_j |J_ij| u_j.
//
// At a precisely observed node that alone would give d_i near 0, and so a basis vector near 0. So
// d_i^2 stays above a hundredth of the edges' share of the denominator.
Vector dipped_envelope(const SparseMatrix& information, const Vector& envelope,
                       const Share& share) {
  constexpr int sweeps = 4;
  constexpr double least_dip = 0.05;
  const Index count = information.cols();
  Vector dips = Vector::Ones(information.rows());
  Vector next(dips.size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    parallel_ranges(count, [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        double force = 0;
        double size = 0;
        double edges = 0;
        for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
          const double term = entry.value() * weight_of(envelope, entry.index());
          force += term * dips[entry.index()];
          size += std::abs(term);
          if (entry.index() != node) edges += std::abs(term);
        }
        next[node] =
            std::max(dips[node] - force / size, edges > 0 ? 0.1 * std::sqrt(edges / size) : 1);
      }
    });
    dips.swap(next);
    share.update(dips.data());
    if (sweep == 0 && spread_of(dips, share) < least_dip) return envelope;
  }
  return envelope.size() == 0 ? dips : Vector(dips.cwiseProduct(envelope));
}

// The fourth kind of Chebyshev polynomial (Phillips and Fischer, 2022) damps a mode at eigenvalue
// lambda by 1 / (steps sqrt(lambda)). Rounds of a few steps repeat that, which damps far harder.
NodeFields smooth_random_fields(const SparseMatrix& information, const Vector& envelope,
                                const Share& share) {
  constexpr int rounds = 5;
  constexpr int steps = 16;
  const Index count = information.cols();
  NodeFields fields(information.rows(), field_count);
  Vector step_size(count);  // From absolute row sums, so that no eigenvalue exceeds 1.
  auto random = probe_draws();
  for (Index node = 0; node < count; ++node) {
    for (double& value : fields.row(node)) value = 2 * random.uniform() - 1;
    fields(node, 0) = 1;
    fields.row(node) *= weight_of(envelope, node);
    double sum = 0;
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      sum += std::abs(entry.value()) * weight_of(envelope, entry.index());
    }
    step_size[node] = weight_of(envelope, node) / sum;
  }
  share.update(fields.data(), field_count);
  NodeFields previous = fields;
  for (int step = 0; step < rounds * steps; ++step) {
    const double k = step % steps;
    const double momentum = k == 0 ? 0 : (2 * k - 1) / (2 * k + 3);
    const double length = (8 * k + 4) / (2 * k + 3);
    parallel_ranges(count, [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        Eigen::Matrix<double, 1, field_count> force = Eigen::Matrix<double, 1, field_count>::Zero();
        for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
          force += entry.value() * fields.row(entry.index());
        }
        previous.row(node) = (1 + momentum) * fields.row(node) - momentum * previous.row(node) -
                             length * step_size[node] * force;
      }
    });
    fields.swap(previous);
    share.update(fields.data(), field_count);
  }
  return fields;
}

}  // namespace dualfield::tiled
