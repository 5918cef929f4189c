#include "gaussian/relaxation/lower_bounds.hpp"

#include <limits>
#include <mutex>

#include "gaussian/model/rounding.hpp"
#include "gaussian/thin/principal_blocks.hpp"
#include "graph/breadth_first.hpp"
#include "graph/decomposition/decompose.hpp"
#include "linalg/multifrontal/sparse_cholesky.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// Nodes added around a block. A neighbourhood of this size factors in milliseconds.
constexpr int surrounding_nodes = 1000;

}  // namespace

Vector variance_lower_bounds(const ModelData& model, int width) {
  const Stage stage("bounding the variances");
  const Couplings couplings(*model.information);
  const PrincipalBlocks neighbourhoods(
      couplings, graph::thin_neighbourhoods(couplings.graph, model.lattice, width),
      std::numeric_limits<int>::max());
  Vector bounds = Vector::Zero(model.node_count());
  std::mutex mutex;
  std::vector<Scratch> scratch(thread_count());
  parallel_for(neighbourhoods.size(), [&](int index, int worker) {
    const std::vector<int>& nodes = neighbourhoods.nodes(index);
    const Buffer storage(neighbourhoods.doubles(index));
    Vector variances(count_of(nodes));
    neighbourhoods.factor(index, storage.data(), scratch[worker])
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
  const graph::Adjacency adjacency = linalg::adjacency_of(*model.information);
  std::vector<int> neighbourhood =
      graph::BreadthFirst(adjacency).nearest(nodes, count_of(nodes) + surrounding_nodes);
  std::ranges::sort(neighbourhood);
  graph::SubsetNumbering position_of(model.node_count());
  position_of.select(neighbourhood);
  const auto inside = to_shared(
      sum_by_columns(count_of(neighbourhood), count_of(neighbourhood), [&](int column, auto add) {
        for_each_in_column(*model.information, neighbourhood[column], [&](int row, double value) {
          if (position_of[row] >= 0) add(position_of[row], value);
        });
      }));

  std::vector<int> positions;
  Matrix columns = Matrix::Zero(count_of(neighbourhood), count_of(nodes));
  for (const int node : nodes) {
    columns(position_of[node], count_of(positions)) = 1;
    positions.push_back(position_of[node]);
  }
  Vector variances;
  const linalg::Pivots pivots =
      linalg::SparseCholesky(*inside, std::nullopt)
          .factor({inside}, {.columns = &columns, .diagonal = &variances});
  if (!pivots.failed.empty()) throw SingularComponent{neighbourhood[pivots.failed[0]]};
  const Vector diagonal = inside->diagonal();
  const Matrix bound = columns(positions, Eigen::indexing::all) /
                       (1 + rounding_allowance(variances.dot(diagonal), 0));
  return bound.selfadjointView<Eigen::Lower>();
}

}  // namespace dualfield::gaussian
