#include "dualfield/gaussian/intrinsic.hpp"

#include <algorithm>
#include <cmath>

#include "dualfield/gaussian/exact.hpp"
#include "graph/connected_parts.hpp"
#include "graph/hypergraph.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

graph::Adjacency checked_adjacency(const NeighbourGraph& graph) {
  const int count = count_of(graph.neighbours);
  graph::Adjacency adjacency;
  for (int node = 0; node < count; ++node) {
    checkpoint(node);
    std::vector<int> others;
    for (const Index other : graph.neighbours[node]) {
      if (other < 0 || other >= count || other == node) {
        throw InvalidInput(text(node_name(node), " lists ", shown(other),
                                ", which is not another of the ", count, " nodes"),
                           node);
      }
      others.push_back(static_cast<int>(other));
    }
    sort_unique(others);
    adjacency.push_back(others);
  }
  for (int node = 0; node < count; ++node) {
    for (const int other : adjacency[node]) {
      if (std::ranges::binary_search(adjacency[other], node)) continue;
      throw InvalidInput(text("the graph is not symmetric: ", node_name(node), " lists node ",
                              shown(other), ", which does not list it"),
                         node);
    }
  }
  return adjacency;
}

std::vector<GraphComponent> components_of(const graph::Adjacency& adjacency) {
  graph::ConnectedParts connected(adjacency.size());
  for (int node = 0; node < adjacency.size(); ++node) {
    for (const int other : adjacency[node]) connected.join(node, other);
  }
  const IndexLists members = connected.members();
  std::vector<GraphComponent> found(members.size());
  for (int index = 0; index < members.size(); ++index) {
    found[index].nodes.assign(members[index].begin(), members[index].end());
  }
  return found;
}

GaussianModel besag_model(const graph::Adjacency& adjacency,
                          const std::vector<GraphComponent>& components, double precision) {
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<Eigen::Triplet<double>> sums;
  int constraints = 0;
  for (const GraphComponent& component : components) {
    const double weight = precision * component.scaling_factor;
    const bool island = component.nodes.size() == 1;
    for (const Index member : component.nodes) {
      const auto node = static_cast<int>(member);
      entries.emplace_back(node, node, weight * (island ? 1 : count_of(adjacency[node])));
      for (const int other : adjacency[node]) entries.emplace_back(node, other, -weight);
      if (!island) sums.emplace_back(constraints, node, 1);
    }
    if (!island) ++constraints;
  }
  SparseMatrix information(adjacency.size(), adjacency.size());
  information.setFromTriplets(entries.begin(), entries.end());
  SparseMatrix rows(constraints, adjacency.size());
  rows.setFromTriplets(sums.begin(), sums.end());
  return GaussianModel::from_information(information)
      .with_constraints(rows, Vector::Zero(constraints));
}

}  // namespace

std::vector<GraphComponent> scaled_components(const NeighbourGraph& graph) {
  const graph::Adjacency adjacency = checked_adjacency(graph);
  std::vector<GraphComponent> components = components_of(adjacency);
  const Vector variances = ExactSolver(besag_model(adjacency, components, 1)).variances();
  for (GraphComponent& component : components) {
    component.scaling_factor = std::exp(variances(component.nodes).array().log().mean());
  }
  return components;
}

GaussianModel intrinsic_model(const NeighbourGraph& graph, const IntrinsicOptions& options) {
  check_positive(options.precision, "the precision");
  const graph::Adjacency adjacency = checked_adjacency(graph);
  return besag_model(adjacency,
                     options.scaled ? scaled_components(graph) : components_of(adjacency),
                     options.precision);
}

}  // namespace dualfield
