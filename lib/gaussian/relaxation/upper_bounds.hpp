#pragma once

#include <span>

#include "gaussian/relaxation/augmented_model.hpp"

/// J is the sum of its components J_c, and the marginal information of a sum is at least the sum of
/// the marginal informations. So for any nodes E, and whether or not the replicas agree yet,
///
///     cov(x_E) <= (sum over c of the marginal information of J_c on its part of E)^-1.
///
/// A component with several replicas of a node counts one of them, and leaves the others free.
/// Adding their informations would not be valid. Coarse levels are semidefinite terms, and are left
/// out.
namespace dualfield::gaussian {

struct UpperBounds {
  Vector variances;
  double inflation = 1;  ///< The factor by which they were raised to allow for rounding.
};

UpperBounds variance_upper_bounds(const AugmentedModel& model);

/// `inflation` comes from variance_upper_bounds().
Matrix covariance_upper_bound(const AugmentedModel& model, std::span<const int> nodes,
                              double inflation);

}  // namespace dualfield::gaussian
