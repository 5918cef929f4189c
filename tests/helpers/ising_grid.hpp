#pragma once

#include <random>

#include "dualfield/discrete/model.hpp"

namespace dualfield::test {

/// The paper's experiment: fields from N(0, sigma^2), and couplings of +1, or of +1 or -1.
inline DiscreteModel ising_grid(Index side, double sigma, bool frustrated, int seed) {
  std::mt19937_64 bits(seed);
  std::normal_distribution<double> field(0, sigma);
  DiscreteModel model(std::vector<int>(side * side, 2));
  model.set_lattice({side, side});
  for (Index node = 0; node < side * side; ++node) {
    model.add_ising({node}, field(bits));
    for (const Index step : {Index{1}, side}) {
      if (node / step % side + 1 == side) continue;
      model.add_ising({node, node + step}, frustrated && bits() % 2 == 0 ? -1 : 1);
    }
  }
  return model;
}

}  // namespace dualfield::test
