#include <algorithm>
#include <limits>
#include <vector>

#include "cli/solve.hpp"

namespace dualfield::cli {
namespace {

// One solve per node, with about this many unknowns over all of them.
constexpr Index solve_budget = 4'000'000;
constexpr Index fewest_solves = 8;

std::vector<Index> evenly_spaced(Index count, Index total) {
  std::vector<Index> nodes(count);
  for (Index i = 0; i < count; ++i) nodes[i] = i * total / count;
  return nodes;
}

}  // namespace

ExactCheck check_against_exact(const GaussianModel& model, const GaussianResult& result) {
  const Index total = model.node_count();
  if (total == 0) return {};
  const ExactSolver solver(model);
  const bool by_columns = result.method == GaussianMethod::exact;
  const std::vector<Index> nodes = evenly_spaced(
      by_columns ? std::min(total, std::max(fewest_solves, solve_budget / total)) : total, total);
  // Constraints move the mean even where h is zero.
  const Vector offset = solver.solve(Vector::Zero(total));
  Vector exact = by_columns ? Vector(nodes.size()) : solver.variances();
  for (Index i = 0; by_columns && i < exact.size(); ++i) {
    exact[i] = solver.solve(Eigen::VectorXd::Unit(total, nodes[i]))[nodes[i]] - offset[nodes[i]];
  }
  Vector mean = solver.mean();
  mean += solver.solve(model.potential() - model.information() * mean) - offset;

  const Eigen::ArrayXd over = result.variance_upper(nodes).array() / exact.array() - 1;
  const Eigen::ArrayXd under = 1 - result.variance_lower(nodes).array() / exact.array();
  // Bounds carry their own allowance for rounding. Two exact answers may differ by theirs.
  const Vector diagonal = SparseMatrix(model.information()).diagonal();
  const double rounding =
      by_columns ? 16 * std::numeric_limits<double>::epsilon() * diagonal.dot(result.variance_upper)
                 : 0;
  const double scale = mean.stableNorm();
  return {.nodes = exact.size(),
          .mean_error = (result.mean - mean).stableNorm() / (scale > 0 ? scale : 1),
          .mean_overestimate = over.mean(),
          .max_overestimate = over.maxCoeff(),
          .mean_underestimate = under.mean(),
          .max_underestimate = under.maxCoeff(),
          .violations = exact.size() - (over >= -rounding && under >= -rounding).count()};
}

}  // namespace dualfield::cli
