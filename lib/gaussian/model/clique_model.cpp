
#include <limits>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/model_data.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

// What a factor may owe to rounding, relative to its diagonal.
constexpr double negligible_eigenvalue = 1e-12;

void check_entries(const CliqueFactor& factor, Index index) {
  const Matrix& block = factor.information;
  const Index size = std::ssize(factor.nodes);
  if (block.rows() != size || block.cols() != size) {
    throw InvalidInput(text("factor ", shown(index), " has ", size,
                            " nodes, but the size of its matrix is ", block.rows(), " by ",
                            block.cols()));
  }
  const auto refuse = [&](const char* fault, Index at) {
    throw InvalidInput(
        text("factor ", shown(index), " is not ", fault, " at node ", shown(factor.nodes[at])),
        factor.nodes[at]);
  };
  for (Index j = 0; j < size; ++j) {
    if (!block.col(j).allFinite()) refuse("finite", j);
    if (block(j, j) <= 0 && !block.col(j).isZero(0)) refuse("positive semidefinite", j);
    for (Index i = 0; i < j; ++i) {
      if (!gaussian::is_symmetric_pair(block(i, j), block(j, i), block(i, i), block(j, j))) {
        refuse("symmetric", j);
      }
    }
  }
}

// F = sum of lambda v v' over its eigenpairs, found at a unit diagonal so that small entries keep
// their accuracy. The smallest lambda goes to the diagonal, where it keeps every replica definite.
void add_rows(const CliqueFactor& factor, Index index, const std::vector<int>& scope,
              gaussian::FactorRows& rows, Vector& diagonal) {
  const Matrix& block = factor.information;
  const Vector scale = (block.diagonal().array() > 0).select(block.diagonal().cwiseSqrt(), 1.0);
  const auto unscale = scale.cwiseInverse().eval();
  const auto eigen = linalg::eigenpairs_of(
      unscale.asDiagonal() * (0.5 * block + 0.5 * block.transpose()) * unscale.asDiagonal());
  if (!eigen || eigen->values[0] < -negligible_eigenvalue) {
    throw InvalidInput(
        text("factor ", shown(index), " is not positive semidefinite at node ", shown(scope[0])),
        scope[0]);
  }
  const Index largest = scale.size() - 1;
  const double smallest = eigen->values[0] > negligible_eigenvalue ? eigen->values[0] : 0;
  diagonal(scope) += smallest * block.diagonal();
  for (Index k = 0; k <= largest; ++k) {
    // One row stays even for a zero factor, so that the pattern depends on the scopes alone.
    if (eigen->values[k] <= smallest && k != largest) continue;
    const Eigen::VectorXd row = std::sqrt(std::max(eigen->values[k] - smallest, 0.0)) *
                                scale.cwiseProduct(eigen->vectors.col(k));
    rows.add(scope, {row.data(), scope.size()});
  }
}

}  // namespace

GaussianModel GaussianModel::from_cliques(Index node_count,
                                          const std::vector<CliqueFactor>& factors) {
  if (node_count < 0 || node_count >= std::numeric_limits<int>::max()) {
    throw InvalidInput(text("the node count is ", node_count, "; it must be from 0 to under 2^31"));
  }
  gaussian::FactorRows rows{{static_cast<int>(node_count), {}}, {}};
  Vector diagonal = Vector::Zero(node_count);
  for (Index index = 0; index < std::ssize(factors); ++index) {
    checkpoint();
    const CliqueFactor& factor = factors[index];
    const std::vector<int> scope =
        distinct_nodes(factor.nodes, node_count, [&] { return text("factor ", shown(index)); });
    check_entries(factor, index);
    if (scope.size() == 1) diagonal[scope[0]] += factor.information(0, 0);
    if (scope.size() > 1) add_rows(factor, index, scope, rows, diagonal);
  }
  gaussian::Split split = gaussian::Split::of(std::move(rows), std::move(diagonal));
  split.is_given = false;
  return GaussianModel(gaussian::ModelData::from_split(std::move(split)));
}

}  // namespace dualfield
