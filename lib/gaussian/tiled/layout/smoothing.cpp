#include "gaussian/tiled/layout/smoothing.hpp"

#include <algorithm>
#include <random>

#include "support/parallel.hpp"

namespace dualfield::tiled {

// A few Jacobi steps on J x = 0. The floor leaves a pinned node a hundredth of its edges' energy,
// which keeps a basis made with the result far from dependent.
Vector dipped_envelope(const SparseMatrix& information, const Vector& envelope, int threads) {
  constexpr int sweeps = 4;
  constexpr double least_dip = 0.05;
  const Index count = information.cols();
  Vector dips = Vector::Ones(count);
  Vector next(count);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    parallel_ranges(count, threads, [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        double force = 0;
        double size = 0;
        double edges = 0;
        for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
          const double term = entry.value() * height_of(envelope, entry.index());
          force += term * dips[entry.index()];
          size += std::abs(term);
          if (entry.index() != node) edges += std::abs(term);
        }
        next[node] =
            std::max(dips[node] - force / size, edges > 0 ? 0.1 * std::sqrt(edges / size) : 1);
      }
    });
    dips.swap(next);
    if (sweep == 0 && dips.maxCoeff() - dips.minCoeff() < least_dip) return envelope;
  }
  return envelope.size() == 0 ? dips : Vector(dips.cwiseProduct(envelope));
}

// The fourth kind of Chebyshev polynomial (Phillips and Fischer, 2022) damps a mode at eigenvalue
// lambda by 1 / (steps sqrt(lambda)). Rounds of a few steps repeat that, which damps far harder.
NodeFields smooth_random_fields(const SparseMatrix& information, const Vector& envelope,
                                int threads) {
  constexpr int rounds = 5;
  constexpr int steps = 16;
  const Index count = information.cols();
  NodeFields fields(count, field_count);
  Vector step_size(count);  // From absolute row sums, so that no eigenvalue exceeds 1.
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat.
  for (Index node = 0; node < count; ++node) {
    for (double& value : fields.row(node)) value = 2.0 * random() / std::minstd_rand::max() - 1;
    fields(node, 0) = 1;
    fields.row(node) *= height_of(envelope, node);
    double sum = 0;
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      sum += std::abs(entry.value()) * height_of(envelope, entry.index());
    }
    step_size[node] = height_of(envelope, node) / sum;
  }
  NodeFields previous = fields;
  for (int step = 0; step < rounds * steps; ++step) {
    const double k = step % steps;
    const double momentum = k == 0 ? 0 : (2 * k - 1) / (2 * k + 3);
    const double length = (8 * k + 4) / (2 * k + 3);
    parallel_ranges(count, threads, [&](Index first, Index last) {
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
  }
  return fields;
}

}  // namespace dualfield::tiled
