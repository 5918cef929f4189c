#include "helpers/random_models.hpp"

#include <algorithm>

namespace dualfield::test {

Vector Random::normals(Index count) {
  std::normal_distribution<double> normal;
  Vector values(count);
  for (double& value : values) value = normal(bits_);
  return values;
}

std::vector<int> Random::distinct(int count, int below) {
  std::vector<int> values = first_indices(below);
  std::shuffle(values.begin(), values.end(), bits_);
  values.resize(std::min(count, below));
  return values;
}

graph::Hypergraph random_hypergraph(Random& random, int node_count, int edge_count, int arity) {
  graph::Hypergraph graph{node_count, {}};
  for (int edge = 0; edge < edge_count; ++edge) {
    const int span = random.between(0, 9) == 0 ? node_count : std::min(node_count, 8);
    const int first = random.between(0, node_count - span);
    std::vector<int> scope = random.distinct(random.between(1, arity), span);
    for (int& node : scope) node += first;
    graph.edges.push_back(scope);
  }
  return graph;
}

Lattice random_lattice(Random& random) {
  switch (random.between(1, 4)) {
    case 1:
      return {random.between(1, 40)};
    case 2:
      return {random.between(1, 5), random.between(1, 6), random.between(1, 6)};
    default:
      return {random.between(1, 11), random.between(1, 13)};
  }
}

GaussianModel random_factor_model(Random& random, const graph::Hypergraph& graph) {
  std::vector<Eigen::Triplet<double>> entries;
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    for (const int node : graph.edges[edge]) {
      entries.emplace_back(edge, node, random.uniform(-2, 2));
    }
  }
  for (int node = 0; node < graph.node_count; ++node) {
    entries.emplace_back(graph.edges.size() + node, node, random.uniform(0.1, 0.5));
  }
  SparseMatrix factors(graph.edges.size() + graph.node_count, graph.node_count);
  factors.setFromTriplets(entries.begin(), entries.end());
  return GaussianModel::from_factors(factors);
}

GaussianModel random_walk_summable_model(Random& random, int node_count) {
  const SparseMatrix dominant = [&] {
    const graph::Hypergraph graph = random_hypergraph(random, node_count, 3 * node_count, 2);
    Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(node_count, node_count);
    for (int edge = 0; edge < graph.edges.size(); ++edge) {
      const auto ends = graph.edges[edge];
      dense(ends.front(), ends.back()) = dense(ends.back(), ends.front()) = random.uniform(-1, 1);
    }
    dense.diagonal().setConstant(0.05);
    dense.diagonal() = dense.cwiseAbs().rowwise().sum().eval();
    return SparseMatrix(dense.sparseView());
  }();
  const Vector scale = random.normals(node_count).array().exp();
  return GaussianModel::from_information(scale.asDiagonal() * dominant * scale.asDiagonal());
}

Eigen::MatrixXd random_rows(Random& random, int count, int nodes, int longest) {
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(count, nodes);
  for (int row = 0; row < count; ++row) {
    rows(row, row % nodes) = 1;
    for (const int node : random.distinct(random.between(0, std::min(longest, nodes)), nodes))
      rows(row, node) = random.uniform(-2, 2);
  }
  return rows;
}

GaussianModel driven(const GaussianModel& model) {
  return model.with_potential(Random(1).normals(model.node_count()));
}

GaussianModel random_model(int seed, int most_nodes_off_lattice) {
  Random random(seed);
  const auto with_potential = [&](const GaussianModel& model) {
    return model.with_potential(random.normals(model.node_count()));
  };
  const int count = random.between(1, most_nodes_off_lattice);
  if (seed % 4 == 0) return with_potential(random_walk_summable_model(random, count));
  if (seed % 4 == 1) {
    return with_potential(
        random_factor_model(random, random_hypergraph(random, count, 2 * count, 4)));
  }
  const auto prior = seed % 4 == 2 ? GaussianModel::thin_membrane : GaussianModel::thin_plate;
  const GaussianModel model =
      with_potential(prior(random_lattice(random), random.uniform(0.005, 0.2)));
  const Vector precisions = (random.normals(model.node_count()).array() - 1).max(0);
  return model.with_observations(random.normals(model.node_count()), precisions);
}

}  // namespace dualfield::test
