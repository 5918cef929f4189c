#include "gaussian/on_ranks/compact_model.hpp"

#include "gaussian/border/border.hpp"
#include "gaussian/model/lattice_edges.hpp"
#include "gaussian/model/shared_assembly.hpp"
#include "graph/decomposition/boxes.hpp"
#include "graph/decomposition/rank_partition.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "support/compressed.hpp"

namespace dualfield::gaussian {
namespace {

constexpr double most_ghosts_per_node = 0.5;
constexpr double most_imbalance = 1.25;
// Fewer nodes are not worth a rank of their own.
constexpr int least_nodes_on_rank = 32;

bool is_compact(const ModelData& model) {
  const Share& share = model.share;
  const double even = 1.0 * share.sum(model.node_count()) / share.rank_count();
  return share.all(share.ghost_count() <= most_ghosts_per_node * even &&
                   model.node_count() <= most_imbalance * even);
}

// Fixed effects join all parts, and would only mislead.
graph::Adjacency graph_of_field(const ModelData& model) {
  const std::vector<int> effects = fixed_effects_of(model);
  const auto in_field = [&](int node) {
    return !std::ranges::binary_search(effects, model.share.name(node));
  };
  graph::Adjacency graph;
  std::vector<int> neighbours;
  for (int node = 0; node < model.node_count(); ++node) {
    checkpoint(node);
    neighbours.clear();
    for_each_in_column(*model.information, node, [&](int other, double /*entry*/) {
      if (other != node && in_field(node) && in_field(other)) neighbours.push_back(other);
    });
    graph.push_back(neighbours);
  }
  return graph;
}

// A lattice needs no partitioner, whose indices a large one would outgrow.
std::vector<int> boxes_among_ranks(const graph::Grid& grid, const ModelData& model) {
  constexpr double boxes_per_rank = 64;
  const double box_nodes = grid.node_count() / (boxes_per_rank * model.share.rank_count());
  const int width =
      static_cast<int>(std::ceil(std::pow(box_nodes, 1.0 / std::max(grid.dimension(), 1))));
  graph::Cuts cuts;
  graph::Cuts ends;
  for (int axis = 0; axis < 3; ++axis) {
    const int count = (grid.extent(axis) - 1) / width + 1;
    for (int cut = 0; cut <= count; ++cut)
      cuts[axis].push_back(static_cast<int>(Index{grid.extent(axis)} * cut / count));
    ends[axis] = {0, grid.extent(axis)};
  }
  const graph::Boxes boxes(grid, cuts, ends);
  return boxes.destinations(model.share, model.node_count(),
                            boxes.owners(model.share.rank_count()));
}

std::vector<int> compact_parts(const ModelData& model) {
  const graph::Adjacency graph = graph_of_field(model);
  const std::optional<Lattice> lattice =
      model.lattice ? model.lattice : graph::guess_lattice(graph, model.share);
  if (lattice && LatticeEdges(*model.information, graph::Grid(*lattice), model.share).are_local())
    return boxes_among_ranks(graph::Grid(*lattice), model);
  return graph::partition_among_ranks(graph, model.share, {}, least_nodes_on_rank);
}

}  // namespace

CompactModel::CompactModel(const GaussianModel& given, bool always_moves)
    : model_(given), given_count_(given.node_count()) {
  const ModelData& data = ModelData::of(given);
  if (!data.share.are_several() || (!always_moves && is_compact(data))) return;
  const std::vector<int> destinations = compact_parts(data);
  window_.emplace(*data.information, data.share, destinations);
  ModelData here{window_->shared_matrix(),
                 *window_->seen(data.potential),
                 {},
                 data.lattice,
                 {},
                 window_->share(),
                 data.spread_nodes};
  if (data.factors) here.factors = split_here(data, destinations);
  if (data.constraints) {
    here.constraints = std::make_shared<LinearConstraints>(
        LinearConstraints{columns_here(data.constraints->rows), data.constraints->values});
  }
  model_ = std::move(here).model();
}

// Several ranks may hold a row. The one that owns its first node in the field sends it.
Split CompactModel::split_here(const ModelData& given, std::span<const int> destinations) const {
  const Share& home = given.share;
  const FactorRows& rows = *given.factors->rows;
  const auto is_sent = [&](int edge) {
    return !home.is_ghost(std::ranges::min(rows.graph.edges[edge], {}, [&](int node) {
      return std::pair(given.is_spread(node), home.name(node));
    }));
  };
  FactorRows here{{static_cast<int>(window_->matrix().rows()), {}}, {}};
  for (const std::vector<FactorTerm>& terms : deliver_rows(
           home, rows, is_sent, [&](int node) { return home.name(node); },
           [&](int node) { return given.is_spread(node) ? -1 : destinations[node]; }))
    here.add_terms(terms, [&](int name) { return window_->share().find(name); });
  return Split::of(std::move(here), *window_->seen(given.factors->diagonal));
}

SparseMatrix CompactModel::columns_here(const SparseMatrix& given) const {
  if (!window_) return given;
  NamedEntries entries;
  window_->route().fetch_lists<Eigen::Triplet<double>>(
      [&](int node, NamedEntries& list) {
        for_each_in_column(given, node,
                           [&](int row, double entry) { list.emplace_back(row, 0, entry); });
      },
      [&](int node, std::span<const Eigen::Triplet<double>> list) {
        for (const auto& entry : list) entries.emplace_back(entry.row(), node, entry.value());
      });
  SparseMatrix here(given.rows(), window_->own_count());
  here.setFromTriplets(entries.begin(), entries.end());
  return here;
}

void CompactModel::send_back(Vector& values) const {
  if (!window_) return;
  const Vector here = std::exchange(values, Vector(given_count_));
  window_->route().send_back(here.data(), values.data());
}

}  // namespace dualfield::gaussian
