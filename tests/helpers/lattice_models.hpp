#pragma once

#include <functional>

#include "helpers/random_models.hpp"

namespace dualfield::test {

/// A membrane as factors, with the given weight on the edge from a node along an axis. An edge of
/// weight 0 is left out.
GaussianModel weighted_membrane(const Lattice& lattice, double nugget,
                                const std::function<double(Index node, int axis)>& weight);

/// The plate on a grid as the factors u_xx, u_yy and sqrt(2) u_xy.
GaussianModel second_difference_plate(Index rows, Index columns, double nugget);

/// The model with about `share` of its nodes observed.
GaussianModel observed_at_random(const GaussianModel& model, Random& random, double share,
                                 double precision);

/// Points in the unit square, joined when they are near, as a bare J = Laplacian + nugget I.
GaussianModel random_mesh(Random& random, int node_count, double nugget);

}  // namespace dualfield::test
