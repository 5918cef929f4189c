#include "gaussian/model/factorization.hpp"

#include <limits>
#include <random>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/model_data.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "graph/ordering/metis.hpp"
#include "linalg/multifrontal/selected_inverse.hpp"
#include "support/memory.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

// METIS takes about as long per entry of J as this many operations of factoring and inverting.
constexpr double metis_cost_per_entry = 2e4;

// At a unit diagonal, rounding moves eigenvalues by a few epsilon. One this small may be zero.
constexpr double smallest_eigenvalue = 16 * std::numeric_limits<double>::epsilon();

// A matrix that this much more on its diagonal makes definite is called singular, not indefinite.
constexpr double singular_shift = 1e-9;

[[noreturn]] void explain_failed_pivot(linalg::SparseCholesky& cholesky, SparseMatrix shifted,
                                       int node, int threads) {
  shifted.diagonal() *= 1 + singular_shift;
  const std::optional<int> failed = cholesky.factor(values_of(shifted), threads);
  if (!failed) refuse_singular(node);
  throw NotPositiveDefinite(
      text("J is not positive definite: it is indefinite, with a negative pivot at ",
           node_name(*failed)),
      *failed);
}

// Rounding can leave every pivot of a singular matrix positive. One step of inverse iteration then
// lands on the null vector, and its Rayleigh quotient is never below the smallest eigenvalue.
void check_not_singular(const linalg::SparseCholesky& cholesky, const SparseMatrix& information) {
  const Vector scale = information.diagonal().cwiseSqrt();
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat.
  std::uniform_real_distribution<double> uniform(-1, 1);
  Vector start(scale.size());
  for (double& entry : start) entry = uniform(random);
  Vector image = scale.cwiseProduct(start);
  cholesky.solve(image.data(), 1);
  image.array() *= scale.array();
  if (image.dot(start) > smallest_eigenvalue * image.squaredNorm()) return;
  Index node = 0;
  image.cwiseAbs().maxCoeff(&node);
  refuse_singular(node);
}

// The batches do not depend on the thread count, so neither does the rounding.
template <class Work>
void for_each_batch(const Matrix& columns, int threads, Work work) {
  const auto count = static_cast<int>(columns.size() == 0 ? 0 : columns.cols());
  const int size = count <= 16 ? 4 : 16;
  parallel_for((count + size - 1) / size, threads, [&](int batch, int /*worker*/) {
    work(batch * size, std::min(size, count - batch * size));
  });
}

}  // namespace

void refuse_singular(Index node) {
  throw NotPositiveDefinite(
      text("J is not positive definite: it is singular to working precision, so ", node_name(node),
           " has no finite variance. Add a nugget or observations"),
      node);
}

linalg::Pattern pattern_of(const SparseMatrix& information) {
  return {{information.outerIndexPtr(), static_cast<std::size_t>(information.cols() + 1)},
          {information.innerIndexPtr(), static_cast<std::size_t>(information.nonZeros())}};
}

std::span<const double> values_of(const SparseMatrix& information) {
  return {information.valuePtr(), static_cast<std::size_t>(information.nonZeros())};
}

linalg::SparseCholesky analyse(const SparseMatrix& information,
                               const std::optional<Lattice>& lattice, int threads) {
  const linalg::Pattern pattern = pattern_of(information);
  const graph::Adjacency adjacency = adjacency_of(information);
  if (const auto shape = lattice ? lattice : graph::guess_lattice(adjacency)) {
    const auto order = graph::lattice_dissection_order(graph::Grid(*shape), adjacency, threads);
    if (order) return {pattern, linalg::GivenOrder(*order)};
  }
  linalg::SparseCholesky by_degree(pattern, linalg::MinimumDegree{});
  if (by_degree.operations() <=
      metis_cost_per_entry * static_cast<double>(information.nonZeros())) {
    return by_degree;
  }
  const std::vector<int> order = graph::nested_dissection_order(adjacency);
  linalg::SparseCholesky dissected(pattern, linalg::GivenOrder(order));
  return std::move(dissected.operations() < by_degree.operations() ? dissected : by_degree);
}

std::string factor_shortage(const linalg::SparseCholesky& cholesky, int threads,
                            double memory_limit) {
  return memory_shortage(
      "the exact method",
      cholesky.factor_bytes() + linalg::selected_inverse_bytes(cholesky.supernodes(), threads),
      memory_limit);
}

Vector solve_for_mean(const linalg::SparseCholesky& cholesky, Vector potential) {
  cholesky.solve(potential.data(), 1);
  check_no_overflow(potential, "the mean");
  return potential;
}

Vector variances_from(const linalg::SparseCholesky& cholesky, int threads) {
  const linalg::SupernodalFactor factor = cholesky.supernodes();
  Vector variances(factor.order.size());
  linalg::inverse_diagonal(factor, threads, {variances.data(), factor.order.size()});
  check_no_overflow(variances, "the variance");
  return variances;
}

SparseMatrix covariances_from(const linalg::SparseCholesky& cholesky, const SparseMatrix& pattern,
                              int threads) {
  SparseMatrix covariances = pattern;
  linalg::inverse_on_pattern(
      cholesky.supernodes(), pattern_of(pattern), threads,
      {covariances.valuePtr(), static_cast<std::size_t>(pattern.nonZeros())});
  return covariances;
}

void solve_columns(const linalg::SparseCholesky& cholesky, Matrix& columns, int threads) {
  for_each_batch(columns, threads,
                 [&](int first, int count) { cholesky.solve(columns.col(first).data(), count); });
}

Matrix draw_deviations(const linalg::SparseCholesky& cholesky, int count, std::uint64_t seed,
                       int threads) {
  Matrix draws(std::ssize(cholesky.supernodes().order), count);
  for_each_batch(draws, threads, [&](int first, int size) {
    for (int draw = first; draw < first + size; ++draw) {
      RandomStream random(seed, draw);
      for (double& value : draws.col(draw)) value = random.normal();
    }
    cholesky.colour(draws.col(first).data(), size);
  });
  return draws;
}

void factor_definite(linalg::SparseCholesky& cholesky, const SparseMatrix& information,
                     int threads) {
  if (information.cols() == 0) return;
  check_positive_diagonal(information);
  if (const auto failed = cholesky.factor(values_of(information), threads)) {
    explain_failed_pivot(cholesky, information, *failed, threads);
  }
  check_not_singular(cholesky, information);
}

}  // namespace dualfield::gaussian
