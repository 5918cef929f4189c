#pragma once

#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"
#include "dualfield/graph/neighbour_graph.hpp"

/// The parts of a latent Gaussian model, and ways to join them. Each part is a GaussianModel with
/// its factors and its constraints. Every call throws InvalidInput for an argument out of range.
namespace dualfield {

/// A prior, and the nodes at which it holds an effect's values. Any others are auxiliary.
struct DUALFIELD_EXPORT Effect {
  /// Every node is a value.
  Effect(const GaussianModel& prior);
  Effect(const GaussianModel& prior, std::vector<Index> nodes);

  [[nodiscard]] Index size() const { return std::ssize(value_nodes); }

  GaussianModel model;
  std::vector<Index> value_nodes;
};

/// Independent values of mean zero.
DUALFIELD_EXPORT Effect independent_effect(Index count, double sd);

/// The coefficients of some regressors. By default their prior is flat, so data must determine
/// them.
DUALFIELD_EXPORT Effect fixed_effects(Index count,
                                      double sd = std::numeric_limits<double>::infinity());

/// For ar1().
struct Ar1Options {
  double correlation = 0;  ///< Of neighbours, between -1 and 1.
  double sd = 1;           ///< Of each value.
};

/// A stationary autoregression of the first order.
DUALFIELD_EXPORT Effect ar1(Index count, const Ar1Options& options);

/// For random_walk().
struct WalkOptions {
  int order = 1;  ///< 1 or 2.
  double sd = 1;  ///< Of each difference of that order.

  /// The sd is instead the geometric mean of the values' own, whatever their count.
  bool scaled = false;
  /// Leaves a second-order walk's slope free, for the data to determine.
  bool free_slope = false;
};

/// A walk on even steps. Its values sum to zero, and at the second order they have no linear trend.
DUALFIELD_EXPORT Effect random_walk(Index count, const WalkOptions& options = {});

/// For bym2().
struct Bym2Options {
  double sd = 1;
  double mixing = 0.5;  ///< The structured part's share of the variance, from 0 to under 1.
};

/// The values sd (sqrt(1 - mixing) v + sqrt(mixing) u), for independent v and the scaled
/// intrinsic_model() u (Riebler, Sorbye, Simpson and Rue, 2016). The auxiliary nodes that follow
/// them hold u.
DUALFIELD_EXPORT Effect bym2(const NeighbourGraph& graph, const Bym2Options& options = {});

/// The separable effect whose covariance is the Kronecker product of two, such as time and space.
/// Value (i, j) is number i * inner.size() + j. Each constraint holds for every index of the other
/// effect. Both must have h = 0 and e = 0.
DUALFIELD_EXPORT Effect kronecker_product(const Effect& outer, const Effect& inner);

namespace detail {
DUALFIELD_EXPORT CompressedColumns indicator_columns(const std::vector<Index>& levels, Index count);
DUALFIELD_EXPORT CompressedColumns kronecker_design_columns(const SparseMatrix& outer,
                                                            const SparseMatrix& inner);
}  // namespace detail

/// The design whose row i observes value levels[i] of `count`, or nothing if that is -1.
inline SparseMatrix indicator_matrix(const std::vector<Index>& levels, Index count) {
  return detail::to_sparse(detail::indicator_columns(levels, count));
}

/// The design of a kronecker_product(), from those of its two effects for the same observations.
inline SparseMatrix kronecker_design(const SparseMatrix& outer, const SparseMatrix& inner) {
  return detail::to_sparse(detail::kronecker_design_columns(outer, inner));
}

/// One effect's part of a GaussianResult.
struct EffectResult {
  Vector mean;
  Vector variance_lower;
  Vector variance_upper;
};

/// Independent effects side by side, under observations y = sum of Z_k x_k + noise.
///
///     EffectStack stack;
///     stack.add("field", matern_field(mesh, {.range = 30}), observation_matrix(mesh, places));
///     stack.add("intercept", fixed_effects(1), Eigen::MatrixXd::Ones(count, 1).sparseView());
///     const EffectResult field = stack.slice("field", estimate(stack.posterior(y, 0.5)));
class DUALFIELD_EXPORT EffectStack {
 public:
  /// The design has a row for each observation, and a column for each of the effect's values.
  EffectStack& add(const std::string& name, const Effect& effect, const SparseMatrix& design);

  /// The effects' nodes in the order added, without the data and given them. A value of NaN is left
  /// out. The model has factors if every effect has.
  [[nodiscard]] GaussianModel prior() const;
  [[nodiscard]] GaussianModel posterior(const VectorView& values, double noise_sd) const;
  [[nodiscard]] GaussianModel posterior(const VectorView& values,
                                        const VectorView& noise_sds) const;

  /// Z on all the nodes. With ExactSolver::variances_of() it gives the linear predictor's
  /// variances.
  [[nodiscard]] SparseMatrix design() const { return detail::to_sparse(design_); }

  /// The nodes of an effect's values, and their part of a result.
  [[nodiscard]] const std::vector<Index>& nodes(std::string_view name) const;
  [[nodiscard]] EffectResult slice(std::string_view name, const GaussianResult& result) const;

 private:
  std::vector<std::string> names_;
  std::vector<Effect> effects_;  // With their value nodes numbered in the stack.
  detail::CompressedColumns design_;
};

}  // namespace dualfield
