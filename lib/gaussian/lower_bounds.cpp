#include "gaussian/lower_bounds.hpp"

#include <limits>
#include <mutex>

#include "gaussian/factorization.hpp"
#include "gaussian/rounding.hpp"
#include "gaussian/thin_model.hpp"
#include "graph/decompose.hpp"
#include "graph/junction_forest.hpp"
#include "linalg/blas_threads.hpp"
#include "linalg/selected_inverse.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// Nodes added around a block. A window of this size factors in milliseconds.
constexpr int surrounding_nodes = 1000;

// One edge per pair of nodes that J joins, with its entry.
struct Couplings {
  explicit Couplings(const SparseMatrix& information) {
    graph.node_count = static_cast<int>(information.cols());
    for (int node = 0; node < graph.node_count; ++node) {
      for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
        if (entry.index() <= node || entry.value() == 0) continue;
        graph.edges.push_back({node, entry.index()});
        values.push_back(entry.value());
      }
    }
  }
  graph::Hypergraph graph;
  std::vector<double> values;
};

Vector window_variances(const graph::Component& window, const CliqueLayout& layout,
                        const Couplings& couplings, const Vector& diagonal, Scratch& scratch) {
  const Buffer storage(layout.doubles);
  ThinModel model(layout, storage.data());
  model.clear(scratch);
  for (int replica = 0; replica < count_of(window.nodes); ++replica) {
    model.add_node_term(replica, diagonal[window.nodes[replica]], 0, scratch);
  }
  for (int edge = 0; edge < count_of(window.edge_ids); ++edge) {
    model.add_coupling(edge, couplings.values[window.edge_ids[edge]], scratch);
  }
  Vector variances(count_of(window.nodes));
  try {
    model.condense(scratch);
    model.settle(scratch).variances({variances.data(), window.nodes.size()});
  } catch (const SingularComponent& failure) {
    throw SingularComponent{window.nodes[failure.node]};
  }
  return variances / (1 + rounding_allowance(variances.dot(diagonal(window.nodes)), 0));
}

SparseMatrix principal_submatrix(const SparseMatrix& information, const std::vector<int>& nodes,
                                 const graph::SubsetNumbering& position_of) {
  detail::CompressedColumns inside;
  inside.rows = count_of(nodes);
  for (const int node : nodes) {
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      if (position_of[entry.index()] < 0) continue;
      inside.indices.push_back(position_of[entry.index()]);
      inside.values.push_back(entry.value());
    }
    inside.starts.push_back(count_of(inside.indices));
  }
  return detail::to_sparse(inside);
}

}  // namespace

Vector variance_lower_bounds(const ModelData& model, int width, int threads) {
  const Couplings couplings(*model.information);
  const Vector diagonal = model.information->diagonal();
  const std::vector<graph::Component> windows =
      graph::thin_windows(couplings.graph, model.lattice, width);
  const graph::JunctionForest forest =
      graph::build_junction_forest(windows, clique_cost, std::numeric_limits<int>::max(), threads);
  const std::vector<CliqueLayout> layouts(forest.trees.begin(), forest.trees.end());

  Vector bounds = Vector::Zero(model.node_count());
  std::mutex mutex;
  std::vector<Scratch> scratch(threads);
  const linalg::BlasThreads blas(1);
  parallel_for(count_of(windows), threads, [&](int index, int worker) {
    const graph::Component& window = windows[index];
    const Vector variances = window_variances(window, layouts[forest.tree_of[index]], couplings,
                                              diagonal, scratch[worker]);
    const std::scoped_lock lock(mutex);
    for (int replica = 0; replica < count_of(window.nodes); ++replica) {
      double& bound = bounds[window.nodes[replica]];
      bound = std::max(bound, variances[replica]);
    }
  });
  return bounds;
}

Matrix covariance_lower_bound(const ModelData& model, std::span<const int> nodes) {
  const graph::Adjacency adjacency = adjacency_of(*model.information);
  std::vector<int> window =
      graph::BreadthFirst(adjacency).ball(nodes, count_of(nodes) + surrounding_nodes);
  std::ranges::sort(window);
  graph::SubsetNumbering position_of(model.node_count());
  position_of.select(window);
  const SparseMatrix inside = principal_submatrix(*model.information, window, position_of);
  linalg::SparseCholesky cholesky = analyse(inside, std::nullopt, 1);
  if (const auto failed = cholesky.factor(values_of(inside), 1))
    throw SingularComponent{window[*failed]};

  std::vector<int> positions;
  Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(count_of(window), count_of(nodes));
  for (const int node : nodes) {
    columns(position_of[node], count_of(positions)) = 1;
    positions.push_back(position_of[node]);
  }
  cholesky.solve(columns.data(), count_of(nodes));
  Vector variances(count_of(window));
  linalg::inverse_diagonal(cholesky.supernodes(), 1, {variances.data(), window.size()});
  const Vector diagonal = inside.diagonal();
  const Eigen::MatrixXd bound =
      columns(positions, Eigen::all) / (1 + rounding_allowance(variances.dot(diagonal), 0));
  return bound.selfadjointView<Eigen::Lower>();
}

}  // namespace dualfield::gaussian
