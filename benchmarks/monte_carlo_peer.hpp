#pragma once

#include "dualfield/gaussian/model.hpp"

namespace dualfield::benchmarks {

struct MonteCarloSettings {
  int samples;
  int block;                ///< Nodes along a block's side.
  int margin;               ///< How far its enclosure reaches beyond it.
  bool multiscale_sampler;  ///< The tiled mean draws the samples, instead of Jacobi-preconditioned
                            ///< CG.

  [[nodiscard]] std::string name() const;
};

/// The block Rao-Blackwellized Monte Carlo estimator of Sidén, Lindgren, Bolin and Villani (2018),
/// for a lattice model with factors. For a node in a block with enclosure I, and samples x,
///
///     variance = (J_II^-1)_vv + the mean of (J_II^-1 J_{I,outside} x_outside)_v^2.
///
/// Enclosures of one shape share their analysis, and every core works on samples and on blocks.
Vector monte_carlo_variances(const GaussianModel& model, const MonteCarloSettings& settings);

}  // namespace dualfield::benchmarks
