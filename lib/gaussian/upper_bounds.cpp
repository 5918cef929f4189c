#include "gaussian/upper_bounds.hpp"

#include <Eigen/Cholesky>
#include <limits>
#include <numeric>

#include "gaussian/rounding.hpp"
#include "linalg/blas_threads.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

Eigen::MatrixXd definite_inverse(const Eigen::MatrixXd& matrix) {
  return matrix.ldlt().solve(Eigen::MatrixXd::Identity(matrix.rows(), matrix.cols()));
}

}  // namespace

UpperBounds variance_upper_bounds(const AugmentedModel& model) {
  const auto& components = model.decomposition().components;
  std::vector<double> replica_variances(model.first_replica(model.component_count()));
  std::vector<double> scaled_traces(model.component_count() + 1, 0.0);
  const linalg::BlasThreads blas(1);
  parallel_for(model.component_count(), model.threads(), [&](int component, int /*worker*/) {
    std::vector<double> diagonal(components[component].nodes.size());
    const auto variances = std::span(replica_variances).subspan(model.first_replica(component));
    model.factor(component).variances(variances);
    model.factor(component).diagonal(diagonal);
    scaled_traces[component] =
        std::inner_product(diagonal.begin(), diagonal.end(), variances.begin(), 0.0);
  });

  Vector information = Vector::Zero(model.node_count());
  const double* variance = replica_variances.data();
  for (const graph::Component& component : components) {
    for (const int node : component.nodes) information[node] += 1 / *variance++;
  }
  const double allowance = rounding_allowance(std::ranges::max(scaled_traces), model.sweep_count());
  const double inflation =
      allowance < 1 ? 1 / (1 - allowance) : std::numeric_limits<double>::infinity();
  return {inflation * information.cwiseInverse(), inflation};
}

Matrix covariance_upper_bound(const AugmentedModel& model, std::span<const int> nodes,
                              double inflation) {
  graph::SubsetNumbering position_of(model.node_count());
  position_of.select(nodes);
  Eigen::MatrixXd information = Eigen::MatrixXd::Zero(count_of(nodes), count_of(nodes));
  for (int component = 0; component < model.component_count(); ++component) {
    const std::vector<int>& held = model.decomposition().components[component].nodes;
    std::vector<int> replicas;
    std::vector<int> positions;
    for (int replica = 0; replica < count_of(held); ++replica) {
      if (position_of[held[replica]] < 0) continue;
      replicas.push_back(replica);
      positions.push_back(position_of[held[replica]]);
    }
    if (replicas.empty()) continue;
    // With W = L^-1 I(:, replicas), their covariance is W'W.
    Eigen::MatrixXd whitened = Eigen::MatrixXd::Zero(count_of(held), count_of(replicas));
    for (int j = 0; j < count_of(replicas); ++j) {
      whitened(replicas[j], j) = 1;
      model.factor(component).solve_forward({whitened.col(j).data(), held.size()});
    }
    information(positions, positions) += definite_inverse(whitened.transpose() * whitened);
  }
  // The two dense inversions round as much again as the components did.
  const Eigen::MatrixXd bound = inflation * inflation * definite_inverse(information);
  return bound.selfadjointView<Eigen::Lower>();
}

}  // namespace dualfield::gaussian
