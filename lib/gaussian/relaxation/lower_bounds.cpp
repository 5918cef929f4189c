#include "gaussian/relaxation/lower_bounds.hpp"

#include <limits>
#include <mutex>

#include "gaussian/model/factorization.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/thin/windows.hpp"
#include "graph/decomposition/decompose.hpp"
#include "linalg/dense/blas_threads.hpp"
#include "linalg/multifrontal/selected_inverse.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// Nodes added around a block. A window of this size factors in milliseconds.
constexpr int surrounding_nodes = 1000;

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
  const Windows windows(couplings, graph::thin_windows(couplings.graph, model.lattice, width),
                        std::numeric_limits<int>::max(), threads);
  Vector bounds = Vector::Zero(model.node_count());
  std::mutex mutex;
  std::vector<Scratch> scratch(threads);
  const linalg::BlasThreads blas(1);
  parallel_for(windows.size(), threads, [&](int index, int worker) {
    const std::vector<int>& nodes = windows.nodes(index);
    const Buffer storage(windows.doubles(index));
    Vector variances(count_of(nodes));
    windows.factor(index, storage.data(), scratch[worker])
        .variances({variances.data(), nodes.size()});
    variances /= 1 + rounding_allowance(variances.dot(couplings.diagonal(nodes)), 0);
    const std::scoped_lock lock(mutex);
    for (int replica = 0; replica < count_of(nodes); ++replica) {
      double& bound = bounds[nodes[replica]];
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
  if (const auto failed = cholesky.factor(values_of(inside), 1)) {
    throw SingularComponent{window[*failed]};
  }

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
