#include "graph/decompose.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "graph/overlaps.hpp"
#include "graph/strips.hpp"
#include "graph/thin_pieces.hpp"
#include "support/messages.hpp"

namespace dualfield::graph {
namespace {

constexpr int default_piece_width = 8;
constexpr int greatest_width = 10'000;

// In default widths. No option limits the cliques of windows, so they must stay thin.
constexpr int widest_window = 3;

int piece_width(int width) { return width == 0 ? default_piece_width : width; }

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
    std::vector<int> nodes;
    for (const Index node : piece) {
      if (node < 0 || node >= node_count) {
        throw InvalidInput(text("piece ", pieces.size(), " names node ", node,
                                ", but the model has ", node_count, " nodes"));
      }
      nodes.push_back(static_cast<int>(node));
    }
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
    for (const int node : graph.edges[edge]) scope += text(scope.empty() ? "" : ", ", node);
    throw InvalidInput(text("no piece holds the whole factor on nodes ", scope),
                       graph.edges[edge].front());
  }
}

}  // namespace

Decomposition decompose(const Hypergraph& graph, const std::optional<Lattice>& lattice,
                        const DecompositionOptions& options) {
  check_options(options);
  const bool given = options.kind == DecompositionKind::given || !options.pieces.empty();
  const bool demands_strips = options.kind == DecompositionKind::strips;
  if (demands_strips && !lattice) throw InvalidInput("strips need a model on a lattice");
  if (lattice && !given && options.kind != DecompositionKind::thin_pieces) {
    const Grid grid(*lattice);
    const Point reach = grid.reach(graph);
    if (demands_strips || is_local(reach)) {
      return strip_decomposition(graph, grid, choose_strip_layout(grid, reach, options.width));
    }
  }
  const int width = piece_width(options.width);
  std::vector<Component> components =
      induced_components(graph, given ? checked_pieces(options.pieces, graph.node_count)
                                      : find_thin_pieces(graph, width));
  check_cover(graph, components);
  return agree_on_overlaps(std::move(components), graph.node_count, 4 * width);
}

std::vector<Component> thin_windows(const Hypergraph& graph, const std::optional<Lattice>& lattice,
                                    int width) {
  if (lattice) {
    const Grid grid(*lattice);
    if (const Point reach = grid.reach(graph); is_local(reach)) {
      const int least = choose_strip_layout(grid, reach, 0).width;
      const int across = std::clamp(width, least, widest_window * least);
      return strip_components(graph, grid, {across, across / 2});
    }
  }
  return induced_components(
      graph,
      find_thin_pieces(graph, std::min(piece_width(width), widest_window * default_piece_width)));
}

}  // namespace dualfield::graph
