#pragma once

#include <algorithm>
#include <random>

#include "dualfield/gaussian/matern.hpp"

namespace dualfield::test {

/// A square or a cube with `side` nodes at unit steps along each axis. Each cell is cut into one
/// simplex for each order of the axes. Inner nodes are moved by up to `jitter` along each.
inline SimplexMesh box_mesh(int dimension, Index side, double jitter = 0) {
  std::vector<Index> steps{1, side, side * side, side * side * side};
  const Index nodes = steps[dimension];
  steps.resize(dimension);
  std::mt19937_64 bits(side);
  std::uniform_real_distribution<> shift(-jitter, jitter);
  SimplexMesh mesh{Matrix(nodes, dimension), {}};
  std::vector<Index> corners;
  for (Index node = 0; node < nodes; ++node) {
    auto point = mesh.points.row(node);
    for (int axis = 0; axis < dimension; ++axis) {
      const Index place = node / steps[axis] % side;
      point[axis] = static_cast<double>(place);
    }
    if (point.maxCoeff() == static_cast<double>(side - 1)) continue;
    if (point.minCoeff() > 0) {
      for (double& coordinate : point) coordinate += shift(bits);
    }
    for (bool more = true; more; more = std::ranges::next_permutation(steps).found) {
      corners.push_back(node);
      for (const Index step : steps) corners.push_back(corners.back() + step);
    }
  }
  mesh.elements = decltype(mesh.elements)::Map(corners.data(), dimension + 1,
                                               std::ssize(corners) / (dimension + 1))
                      .transpose();
  return mesh;
}

}  // namespace dualfield::test
