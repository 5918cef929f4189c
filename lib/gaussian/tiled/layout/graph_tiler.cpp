#include <cmath>
#include <utility>

#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled/layout/smoothing.hpp"
#include "gaussian/tiled/layout/tilers.hpp"
#include "graph/breadth_first.hpp"
#include "graph/decomposition/rank_partition.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/sparse_products.hpp"
#include "support/random.hpp"

namespace dualfield::tiled {
namespace {

constexpr int default_radius = 16;
constexpr int largest_default_tile = 3000;
// A patch of cut factors has this many times a basis patch's nodes.
constexpr int factors_per_node = 5;
constexpr int tiles_in_group = 64;
constexpr int reach_of_costs = 5;

// A graph has no coordinates, so smoothed random fields stand in for them: on a small patch each is
// nearly linear. They also follow the coefficients, as coordinates would not.
class GraphLayout : public Layout {
 public:
  GraphLayout(gaussian::Window on_tiles, graph::Tiling tiles, const NodeFields& fields,
              int patch_size)
      : Layout(std::move(on_tiles)), fields_(&fields), patch_size_(patch_size) {
    if (window.moves()) {
      moved_fields_.resize(window.matrix().rows(), field_count);
      window.route().fetch(fields.data(), moved_fields_.data(), field_count);
      window.share().update(moved_fields_.data(), field_count);
      fields_ = &moved_fields_;
    }
    tiling = std::move(tiles);
    levels.assign(tiling.size(), 0);
    while (patch_size_ >> exact_level > fields.cols()) ++exact_level;
  }

  [[nodiscard]] std::vector<int> patches(std::span<const int> /*tiles*/,
                                         std::span<const int> anchors, int level) const override {
    std::vector<int> labels(anchors.size());
    std::vector<int> members = first_indices(count_of(anchors));
    cluster(anchors, members, static_cast<int>(std::ldexp(factors_per_node * patch_size_, -level)),
            [&](std::span<const int> patch) {
              for (const int member : patch) labels[member] = patch[0];
            });
    return labels;
  }

  [[nodiscard]] SmoothFields smooth_fields(std::span<const int> nodes) const override {
    return {(*fields_)(nodes, Eigen::indexing::all), 1};
  }

  [[nodiscard]] InterfaceBasis basis(std::span<const InterfaceNode> interface) const override {
    InterfaceBasis basis;
    while (!interface.empty()) {
      const int tile = tiling.tile_of[interface[0].node];
      std::vector<std::vector<int>> by_level(group_coarsening + exact_level + 1);
      for (; !interface.empty() && tiling.tile_of[interface[0].node] == tile;
           interface = interface.subspan(1)) {
        const auto [node, level, between_groups] = interface[0];
        by_level[level + (between_groups ? 0 : group_coarsening)].push_back(node);
      }
      for (int level = -group_coarsening; level <= exact_level; ++level) {
        const std::vector<int>& nodes = by_level[level + group_coarsening];
        std::vector<int> members = first_indices(count_of(nodes));
        cluster(nodes, members,
                level == exact_level ? 1 : static_cast<int>(std::ldexp(patch_size_, -level)),
                [&](std::span<const int> patch) { add_patch(nodes, patch, basis); });
      }
    }
    return basis;
  }

 private:
  // Splits at the median of the field that varies most, until the parts are small enough.
  template <class Visit>
  void cluster(std::span<const int> nodes, std::span<int> members, int size, Visit visit) const {
    if (members.empty()) return;
    if (count_of(members) <= size) return visit(members);
    Eigen::Array<double, 1, field_count> low = fields_->row(nodes[members[0]]);
    Eigen::Array<double, 1, field_count> high = low;
    for (const int member : members) {
      low = low.min(fields_->row(nodes[member]).array());
      high = high.max(fields_->row(nodes[member]).array());
    }
    Index widest = 0;
    (high - low).maxCoeff(&widest);
    std::ranges::stable_sort(members, {},
                             [&](int member) { return (*fields_)(nodes[member], widest); });
    const int parts = (count_of(members) - 1) / size + 1;
    const std::size_t half = members.size() * (parts / 2) / parts;
    cluster(nodes, members.first(half), size, visit);
    cluster(nodes, members.subspan(half), size, visit);
  }

  // The fields on a patch, made orthonormal at a unit diagonal of J.
  void add_patch(std::span<const int> nodes, std::span<const int> patch,
                 InterfaceBasis& basis) const {
    Matrix scaled(count_of(patch), field_count);
    Vector scale(count_of(patch));
    for (int row = 0; row < count_of(patch); ++row) {
      const int node = nodes[patch[row]];
      scale[row] = std::sqrt(window.matrix().coeff(node, node));
      scaled.row(row) = scale[row] * fields_->row(node);
    }
    const Index rank = std::min<Index>(field_count, scaled.rows());
    const Matrix columns = linalg::orthonormal_columns(scaled, rank);
    std::vector<int> variables(rank);
    for (int& variable : variables) variable = basis.variable_count++;
    for (int row = 0; row < count_of(patch); ++row) {
      basis.nodes.push_back(nodes[patch[row]]);
      basis.variables.push_back(variables);
      for (const double value : columns.row(row)) basis.weights.push_back(value / scale[row]);
    }
  }

  const NodeFields* fields_;
  NodeFields moved_fields_;
  int patch_size_;
};

// How many times as many nodes lie within one more edge of a compact set of some size. That is near
// 1 on a mesh, and large on a graph without geometry.
double surface_growth(const graph::Adjacency& graph, int size) {
  constexpr int samples = 8;
  if (graph.size() == 0) return 1;
  auto random = probe_draws();
  graph::BreadthFirst search(graph);
  double growth = 0;
  for (int sample = 0; sample < samples; ++sample) {
    const std::vector<int> inside = search.nearest(std::array{random.index(graph.size())}, size);
    growth += 1.0 * count_of(search.nearest(inside, graph.size(), 1)) / count_of(inside) / samples;
  }
  return growth;
}

class GraphTiler : public Tiler {
 public:
  GraphTiler(const SparseMatrix& information, const Vector& envelope, int width, const Share& share,
             Grouping grouping)
      : information_(&information),
        envelope_(&envelope),
        share_(share),
        graph_(linalg::adjacency_of(information)) {
    const graph::Adjacency without =
        share.are_several() ? graph::without_ghosts(graph_) : graph::Adjacency();
    const graph::Adjacency& own = share.are_several() ? without : graph_;
    const int nodes = share.sum(own.size());
    const auto ball = [&](int radius, int most) {
      return share.most(graph::ball_size(own, radius, most));
    };
    sizes_.tile_nodes = width > 0 ? std::max(8.0, ball(width, nodes))
                                  : std::max(256.0, ball(default_radius, largest_default_tile));
    sizes_.dimension = std::clamp(std::log2(ball(8, 8000) / ball(4, 1000)) + 0.3, 2.0, 3.0);
    patch_size_ = std::max(field_count + 1, static_cast<int>(0.6 * std::sqrt(sizes_.tile_nodes)));
    sizes_.face_summaries =
        field_count * std::pow(sizes_.tile_nodes, 1 - 1 / sizes_.dimension) / patch_size_;
    sizes_.in_groups =
        grouping == Grouping::always ||
        summaries_dominate(sizes_, nodes, static_cast<double>(share.sum(information.nonZeros())));
    const int compact = std::min(static_cast<int>(sizes_.tile_nodes), share.most(own.size()) / 8);
    helps_ = width > 0 || compact < 100 || share.all(surface_growth(own, compact) < 2.5);
  }

  [[nodiscard]] TileSizes sizes() const override { return sizes_; }
  [[nodiscard]] bool helps() const override { return helps_; }
  [[nodiscard]] int shift_count() const override { return 8; }
  [[nodiscard]] bool suits(int /*shift*/, int /*node*/) const override { return true; }

  [[nodiscard]] std::unique_ptr<Layout> layout(int /*shift*/,
                                               std::span<const char> wanted) const override {
    if (!share_.are_several()) return layout_in_one_process(wanted);
    if (!fields_) fields_ = smooth_random_fields(*information_, *envelope_, share_);
    const std::vector<int> costs = graph::costs_around(graph_, wanted, reach_of_costs, share_);
    gaussian::Window window(*information_, share_,
                            graph::partition_among_ranks(graph_, share_, costs, tile_size()));
    std::vector<char> at_home(wanted.begin(), wanted.end());
    at_home.resize(graph_.size(), 1);
    const graph::Adjacency here = linalg::adjacency_of(window.matrix());
    const graph::Adjacency own = graph::without_ghosts(here);
    graph::Tiling tiling =
        graph::across_ranks(tiles_around(own, *window.seen(at_home)), here, window.share());
    return std::make_unique<GraphLayout>(std::move(window), std::move(tiling), *fields_,
                                         patch_size_);
  }

 private:
  [[nodiscard]] int tile_size() const { return static_cast<int>(sizes_.tile_nodes); }
  [[nodiscard]] graph::Tiling tiles_around(const graph::Adjacency& graph,
                                           std::span<const char> wanted) const {
    return graph::tile_graph(graph, tile_size(), graph::costs_around(graph, wanted, reach_of_costs),
                             sizes_.in_groups ? tiles_in_group : 0);
  }

  // Smoothing and partitioning are several times as quick if neighbours lie near each other in
  // memory. Several ranks have seen to that already.
  void renumber() const {
    std::vector<int> order = graph::breadth_first_order(graph_);
    const NodeFields fields = smooth_random_fields(
        gaussian::renumbered(*information_, order),
        envelope_->size() > 0 ? Vector((*envelope_)(order)) : Vector(), share_);
    NodeFields unordered(fields.rows(), field_count);
    for (int place = 0; const int node : order) unordered.row(node) = fields.row(place++);
    graph_ = graph::renumbered(graph_, order);
    node_at_ = std::move(order);
    fields_ = std::move(unordered);
  }

  [[nodiscard]] std::unique_ptr<Layout> layout_in_one_process(std::span<const char> wanted) const {
    if (!fields_) renumber();
    graph::Tiling tiling;
    if (std::ranges::count(wanted, 0) > 0) {
      std::vector<char> wanted_at(wanted.size());
      std::ranges::transform(node_at_, wanted_at.begin(), [&](int node) { return wanted[node]; });
      even_tiling_.reset();
      tiling = tiles_around(graph_, wanted_at);
    } else {
      if (!even_tiling_) even_tiling_ = tiles_around(graph_, {});
      tiling = *even_tiling_;
    }
    tiling.rename(node_at_);
    return std::make_unique<GraphLayout>(gaussian::Window(*information_, share_), std::move(tiling),
                                         *fields_, patch_size_);
  }

  const SparseMatrix* information_;
  const Vector* envelope_;
  Share share_;
  mutable graph::Adjacency graph_;
  mutable std::vector<int> node_at_;  // Of each node of the graph, once that is renumbered.

  TileSizes sizes_;
  int patch_size_;
  bool helps_;
  // Made on first use, because a prediction of the cost does not need them.
  mutable std::optional<NodeFields> fields_;
  mutable std::optional<graph::Tiling> even_tiling_;  // The mean and the first bounds share it.
};

}  // namespace

std::unique_ptr<Tiler> graph_tiler(const SparseMatrix& information, const Vector& envelope,
                                   int width, const Share& share, Grouping grouping) {
  return std::make_unique<GraphTiler>(information, envelope, width, share, grouping);
}

}  // namespace dualfield::tiled
