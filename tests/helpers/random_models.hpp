#pragma once

#include <random>

#include "dualfield/gaussian/model.hpp"
#include "graph/hypergraph.hpp"

namespace dualfield::test {

class Random {
 public:
  explicit Random(int seed) : bits_(seed) {}

  /// Both ends included.
  int between(int low, int high) { return std::uniform_int_distribution<>(low, high)(bits_); }
  double uniform(double low, double high) {
    return std::uniform_real_distribution<>(low, high)(bits_);
  }
  Vector normals(Index count);
  std::vector<int> distinct(int count, int below);

 private:
  std::mt19937_64 bits_;
};

/// Edges of one to `arity` nodes that mostly lie close together in number.
graph::Hypergraph random_hypergraph(Random& random, int node_count, int edge_count, int arity);

Lattice random_lattice(Random& random);

/// J = B'B with a random row on each edge, plus a small diagonal.
GaussianModel random_factor_model(Random& random, const graph::Hypergraph& graph);

/// A bare J with entries of both signs that is walk-summable, and in general not dominant.
GaussianModel random_walk_summable_model(Random& random, int node_count);

/// By the seed: a membrane or a plate with observations, a factor model, or a bare J. h is random.
GaussianModel random_model(int seed, int most_nodes_off_lattice = 90);

/// Each row has a 1 on the diagonal, and then up to `longest` random entries anywhere.
Eigen::MatrixXd random_rows(Random& random, int count, int nodes, int longest);

/// The model with a fixed random h.
GaussianModel driven(const GaussianModel& model);

}  // namespace dualfield::test
