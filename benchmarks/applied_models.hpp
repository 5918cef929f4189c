#pragma once

#include "dualfield/gaussian/model.hpp"

/// Posteriors of the kinds that spatial statistics and geoscience use.
namespace dualfield::benchmarks {

/// A Matern field on side^2 nodes, observed at 5% as many points, with four fixed effects.
GaussianModel matern_mesh(Index side);

/// That field in each of some years, under an AR(1), with three fixed effects.
GaussianModel space_time(Index side, Index years);

/// The prior (kappa^2 + L)^2 of a variational analysis, on the cells of a round sea.
GaussianModel ocean_grid(Index side);

/// The same prior on a lattice, observed at 2% of its nodes, and that on a cube.
GaussianModel matern_lattice(const Lattice& lattice, double kappa_squared);
GaussianModel matern_volume(Index side);

/// Diffusion along the edges of a tetrahedral mesh on side^3 nodes.
GaussianModel tetrahedral_mesh(Index side);

/// A membrane that is observed at a fifth of its nodes, through some fixed effects.
GaussianModel membrane_with_effects(const Lattice& lattice, Index effects);

/// Observed walks of 30 steps that each sum to zero, and an intercept.
GaussianModel replicated_walks(Index groups);

}  // namespace dualfield::benchmarks
