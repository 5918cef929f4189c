#include "gaussian/model/definiteness.hpp"

#include <limits>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "support/messages.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

// At a unit diagonal, rounding moves eigenvalues by a few epsilon. One this small may be zero.
constexpr double smallest_eigenvalue = 16 * std::numeric_limits<double>::epsilon();

// A matrix that this much more on its diagonal makes definite is called singular, not indefinite.
constexpr double singular_shift = 1e-9;

[[noreturn]] void explain_failed_pivot(linalg::SparseCholesky& cholesky, SparseMatrix shifted,
                                       int node) {
  shifted.diagonal() *= 1 + singular_shift;
  const std::optional<int> failed = cholesky.factor(shifted);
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
  auto random = probe_draws();
  Vector start(scale.size());
  for (double& entry : start) entry = 2 * random.uniform() - 1;
  Vector image = scale.cwiseProduct(start);
  cholesky.solve(image);
  image.array() *= scale.array();
  if (image.dot(start) > smallest_eigenvalue * image.squaredNorm()) return;
  Index node = 0;
  image.cwiseAbs().maxCoeff(&node);
  refuse_singular(node);
}

}  // namespace

void refuse_singular(Index node) {
  throw NotPositiveDefinite(
      text("J is not positive definite: it is singular to working precision, so ", node_name(node),
           " has no finite variance. Add a nugget or observations"),
      node);
}

void factor_definite(linalg::SparseCholesky& cholesky, const SparseMatrix& information) {
  if (information.cols() == 0) return;
  check_positive_diagonal(information);
  if (const auto failed = cholesky.factor(information)) {
    explain_failed_pivot(cholesky, information, *failed);
  }
  check_not_singular(cholesky, information);
}

}  // namespace dualfield::gaussian
