#pragma once

#include "helpers/random_models.hpp"

namespace dualfield::test {

struct AwkwardModel {
  GaussianModel model;
  bool is_indefinite = false;
};

/// A lattice, mesh, space-time or random model of some tens of nodes. It may also have dense rows,
/// nodes on very different scales, an eigenvalue just above or below zero, and constraints.
AwkwardModel awkward_model(Random& random);

/// 10 to a power that is uniform between the two.
inline double power_of_ten(Random& random, double low, double high) {
  return std::pow(10, random.uniform(low, high));
}
inline bool one_in(Random& random, int count) { return random.between(1, count) == 1; }

}  // namespace dualfield::test
