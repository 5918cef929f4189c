#include "graph/decomposition/decompose.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "graph/decomposition/loops.hpp"
#include "graph/decomposition/overlaps.hpp"
#include "graph/decomposition/strips.hpp"
#include "graph/decomposition/thin_pieces.hpp"
#include "graph/decomposition/trees.hpp"
#include "support/checks.hpp"

namespace dualfield::graph {
namespace {

constexpr int default_piece_width = 8;
constexpr int greatest_width = 10'000;

// In default widths. No option limits the cliques of neighbourhoods, so they must stay thin.
constexpr int widest_neighbourhood = 3;

int width_or(int width, int usual) { return width == 0 ? usual : width; }
int piece_width(int width) { return width_or(width, default_piece_width); }

bool is_local(const Point& reach) { return std::ranges::max(reach) <= longest_local_reach; }

void check_options(const DecompositionOptions& options) {
  if (options.width != 0 && (options.width < 2 || options.width > greatest_width)) {
    throw InvalidInput(text("the width is ", options.width, "; it must be from 2 to ",
                            greatest_width, ", or 0 for the default"));
  }
  const bool takes_pieces =
      options.kind == DecompositionKind::automatic || options.kind == DecompositionKind::given;
  if (!options.pieces.empty() && !takes_pieces) {
    throw InvalidInput("pieces were given, but the kind of decomposition does not use them");
  }
}

IndexLists checked_pieces(const std::vector<std::vector<Index>>& given, int node_count) {
  IndexLists pieces;
  for (const std::vector<Index>& piece : given) {
    if (piece.empty()) throw InvalidInput(text("piece ", pieces.size(), " is empty"));
    std::vector<int> nodes =
        checked_nodes(piece, node_count, [&] { return text("piece ", pieces.size()); });
    sort_unique(nodes);
    pieces.push_back(nodes);
  }
  return pieces;
}

void check_cover(const Hypergraph& graph, const std::vector<Component>& components) {
  const ReplicaCounts counts = count_replicas(graph, components);
  for (int node = 0; node < graph.node_count; ++node) {
    if (counts.nodes[node] == 0) throw InvalidInput(text("no piece holds ", node_name(node)), node);
  }
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    if (counts.edges[edge] > 0) continue;
    std::string scope;
    for (const int node : graph.edges[edge]) scope += text(scope.empty() ? "" : ", ", shown(node));
    throw InvalidInput(text("no piece holds the whole factor on nodes ", scope),
                       graph.edges[edge].front());
  }
}

IndexLists lattice_blocks(const Grid& grid, const Point& reach, int width) {
  const int overlap = std::max(1, std::ranges::max(reach));
  if (width == 0) width = 2 * overlap + 1;
  if (width <= overlap) {
    throw InvalidInput(text("blocks of width ", width,
                            " cannot hold this model's factors, which span ", overlap + 1,
                            " nodes"));
  }
  const int step = width - overlap;
  return grid.nodes_in(grid.cover({width, width, width}, {step, step, step}));
}

// The request with its defaults filled in.
struct Plan {
  DecompositionKind kind;
  bool extra_edges;
  std::optional<Grid> grid;  // Only if the kind uses it.
  Point reach{};
};

Plan plan_for(const Hypergraph& graph, const std::optional<Lattice>& lattice,
              const DecompositionOptions& options) {
  using enum DecompositionKind;
  check_options(options);
  Plan plan{options.pieces.empty() ? options.kind : given, true, std::nullopt};
  if (plan.kind == strips && !lattice) throw InvalidInput("strips need a model on a lattice");
  if (lattice && (plan.kind == automatic || plan.kind == strips || plan.kind == blocks)) {
    plan.reach = strip_grid(*lattice).reach(graph);
    if (plan.kind == strips || is_local(plan.reach)) plan.grid = strip_grid(*lattice);
  }
  if (plan.kind == automatic) plan.kind = plan.grid ? strips : thin_pieces;
  const bool sparse = plan.kind == factors || plan.kind == spanning_trees || plan.kind == loops;
  plan.extra_edges = options.extra_edges.value_or(!sparse);
  return plan;
}

std::vector<Component> components_for(const Hypergraph& graph, const Plan& plan,
                                      const DecompositionOptions& options) {
  switch (plan.kind) {
    case DecompositionKind::strips:
      return strip_components(graph, *plan.grid,
                              choose_strip_layout(*plan.grid, plan.reach, options.width));
    case DecompositionKind::spanning_trees:
      return spanning_trees(graph);
    case DecompositionKind::given:
      return induced_components(graph, checked_pieces(options.pieces, graph.node_count));
    case DecompositionKind::factors:
      return induced_components(graph, maximal_cover(graph.edges, graph.node_count));
    case DecompositionKind::loops:
      return induced_components(graph, short_loops(graph, width_or(options.width, 4)));
    case DecompositionKind::blocks:
      return induced_components(graph, plan.grid
                                           ? lattice_blocks(*plan.grid, plan.reach, options.width)
                                           : find_thin_pieces(graph, width_or(options.width, 2)));
    default:
      return induced_components(graph, find_thin_pieces(graph, piece_width(options.width)));
  }
}

// The sets that can agree without adding an edge: scopes, and pairs within the smaller of them.
IndexLists existing_cliques(const Hypergraph& graph) {
  constexpr int largest_scope_in_pairs = 8;
  IndexLists cliques;
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    const auto scope = graph.edges[edge];
    if (scope.size() > 1) cliques.push_back(scope);
    if (count_of(scope) > largest_scope_in_pairs) continue;
    for (int i = 0; i < count_of(scope); ++i) {
      for (int j = 0; j < i; ++j) cliques.push_back({scope[i], scope[j]});
    }
  }
  return distinct_sets(cliques).sets;
}

}  // namespace

Decomposition decompose(const Hypergraph& graph, const std::optional<Lattice>& lattice,
                        const DecompositionOptions& options) {
  const Plan plan = plan_for(graph, lattice, options);
  if (plan.kind == DecompositionKind::unwound_tree) return unwound_tree(graph);
  if (plan.kind == DecompositionKind::spanning_trees && !plan.extra_edges) {
    return spanning_tree_decomposition(graph);
  }
  if (plan.kind == DecompositionKind::strips && plan.extra_edges) {
    return strip_decomposition(graph, *plan.grid, plan.reach,
                               choose_strip_layout(*plan.grid, plan.reach, options.width));
  }
  std::vector<Component> components = components_for(graph, plan, options);
  check_cover(graph, components);
  if (!plan.extra_edges) {
    return agree_on_sets(std::move(components), graph.node_count, existing_cliques(graph));
  }
  // Trees overlap everywhere, so a block of three already adds an edge at every node.
  const int largest_block =
      plan.kind == DecompositionKind::spanning_trees ? 3 : 4 * piece_width(options.width);
  return agree_on_overlaps(std::move(components), graph.node_count, largest_block);
}

std::vector<Component> thin_neighbourhoods(const Hypergraph& graph,
                                           const std::optional<Lattice>& lattice, int width) {
  if (lattice) {
    const Grid grid = strip_grid(*lattice);
    if (const Point reach = grid.reach(graph); is_local(reach)) {
      const int least = choose_strip_layout(grid, reach, 0).width;
      const int across = std::clamp(width, least, widest_neighbourhood * least);
      return strip_components(graph, grid, {across, across / 2});
    }
  }
  return induced_components(
      graph, find_thin_pieces(
                 graph, std::min(piece_width(width), widest_neighbourhood * default_piece_width)));
}

}  // namespace dualfield::graph
