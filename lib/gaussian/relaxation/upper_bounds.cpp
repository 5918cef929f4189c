#include "gaussian/relaxation/upper_bounds.hpp"

#include <limits>
#include <numeric>
#include <utility>

#include "gaussian/model/rounding.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {

UpperBounds variance_upper_bounds(const AugmentedModel& model) {
  const auto& components = model.decomposition().components;
  const Context threads = model.threads();
  Vector replica_variances(model.replicas().size());
  std::vector<double> scaled_traces(model.component_count() + 1, 0.0);
  parallel_for(model.component_count(), [&](int component, int /*worker*/) {
    std::vector<double> diagonal(components[component].nodes.size());
    const auto variances = model.replicas().part(replica_variances, component);
    model.factor(component).variances(variances);
    model.factor(component).diagonal(diagonal);
    scaled_traces[component] =
        std::inner_product(diagonal.begin(), diagonal.end(), variances.begin(), 0.0);
  });

  Vector information = Vector::Zero(model.node_count());
  const double* variance = replica_variances.data();
  Vector in_component = Vector::Zero(model.node_count());
  for (const graph::Component& component : std::span(components).first(model.finest_count())) {
    for (const int node : component.nodes) {
      in_component[node] = std::max(in_component[node], 1 / *variance++);
    }
    for (const int node : component.nodes) {
      information[node] += std::exchange(in_component[node], 0);
    }
  }
  const double allowance = rounding_allowance(std::ranges::max(scaled_traces), model.passes());
  const double inflation =
      allowance < 1 ? 1 / (1 - allowance) : std::numeric_limits<double>::infinity();
  return {inflation * information.cwiseInverse(), inflation};
}

Matrix covariance_upper_bound(const AugmentedModel& model, std::span<const int> nodes,
                              double inflation) {
  graph::SubsetNumbering position_of(model.node_count());
  position_of.select(nodes);
  Matrix information = Matrix::Zero(count_of(nodes), count_of(nodes));
  for (int component = 0; component < model.finest_count(); ++component) {
    const std::vector<int>& held = model.decomposition().components[component].nodes;
    std::vector<int> replicas;
    std::vector<int> positions;
    for (int replica = 0; replica < count_of(held); ++replica) {
      const int position = position_of[held[replica]];
      if (position < 0 || std::ranges::find(positions, position) != positions.end()) continue;
      replicas.push_back(replica);
      positions.push_back(position);
    }
    if (replicas.empty()) continue;
    // With W = L^-1 I(:, replicas), their covariance is W'W.
    Matrix whitened = Matrix::Zero(count_of(held), count_of(replicas));
    for (int j = 0; j < count_of(replicas); ++j) {
      whitened(replicas[j], j) = 1;
      model.factor(component).solve_forward({whitened.col(j).data(), held.size()});
    }
    information(positions, positions) +=
        linalg::definite_inverse(whitened.transpose().lazyProduct(whitened));
  }
  // The two dense inversions round as much again as the components did.
  const Matrix bound = inflation * inflation * linalg::definite_inverse(information);
  return bound.selfadjointView<Eigen::Lower>();
}

}  // namespace dualfield::gaussian
