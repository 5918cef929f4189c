#include "graph/decomposition/hierarchy.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "graph/decomposition/aggregation.hpp"
#include "graph/decomposition/decompose.hpp"
#include "graph/lattice/grid.hpp"
#include "support/messages.hpp"

namespace dualfield::graph {
namespace {

// One level before it is cut into components.
struct Scale {
  Hypergraph graph;
  std::vector<double> strengths;
  std::optional<Lattice> lattice;
};

// The first cells are the supports of summary variables. The rest hold nodes that have none.
struct Cells {
  IndexLists nodes;
  Summaries summaries;
  std::optional<Lattice> lattice;
};

Cells given_cells(const Summaries& summaries, int node_count) {
  Cells cells{summaries.supports, summaries, std::nullopt};
  const IndexLists cells_at = summaries.supports.transposed(node_count);
  for (int node = 0; node < node_count; ++node) {
    if (cells_at[node].empty()) cells.nodes.push_back({node});
  }
  return cells;
}

Cells cells_with_means(const Scale& scale) {
  Cells cells;
  if (scale.lattice) {
    const Grid grid(*scale.lattice);
    cells.nodes = grid.nodes_in(grid.cover({2, 2, 2}, {2, 2, 2}));
    std::vector<Index> halves = scale.lattice->extents();
    for (Index& extent : halves) extent = (extent + 1) / 2;
    cells.lattice = Lattice(halves);
  } else {
    cells.nodes = aggregate(scale.graph, scale.strengths);
  }
  cells.summaries.supports = cells.nodes;
  for (int cell = 0; cell < cells.nodes.size(); ++cell) {
    const std::size_t size = cells.nodes[cell].size();
    cells.summaries.weights.insert(cells.summaries.weights.end(), size,
                                   1.0 / static_cast<double>(size));
  }
  return cells;
}

// A component for each group of cells. They agree on cells, and on pairs of cells in larger groups.
Decomposition unions_of_cells(const Hypergraph& graph, const IndexLists& cells,
                              const IndexLists& groups) {
  constexpr int largest_group_in_pairs = 4;
  IndexLists pieces;
  IndexLists shared = cells;
  for (int group = 0; group < groups.size(); ++group) {
    const auto members = groups[group];
    pieces.push_back(union_of(cells, members));
    if (members.size() < 3 || count_of(members) > largest_group_in_pairs) continue;
    for (int i = 0; i < count_of(members); ++i) {
      for (int j = 0; j < i; ++j) {
        shared.push_back(union_of(cells, std::array{members[i], members[j]}));
      }
    }
  }
  return agree_on_sets(induced_components(graph, pieces), graph.node_count,
                       distinct_sets(shared).sets);
}

// The groups without the cells that have no summary variable.
IndexLists summarized_parts(const IndexLists& groups, int summary_count) {
  IndexLists parts;
  for (int group = 0; group < groups.size(); ++group) {
    const auto cells = groups[group];
    parts.push_back(cells.first(std::ranges::lower_bound(cells, summary_count) - cells.begin()));
  }
  return parts;
}

class Stacker {
 public:
  // Puts a level on top, and ties it to the one below through that one's summaries.
  void add_level(Decomposition level, int node_count) {
    const Holders holders = holders_of(level.components, node_count);
    const int first_component = count_of(whole_.components);
    const int first_agreement = count_of(whole_.agreements);
    // Factors live on the finest level. The others start empty.
    for (Component& component : level.components) {
      if (!below_) break;
      component.graph.edges = {};
      component.edge_ids = {};
    }
    append(whole_, std::move(level), next_node_);
    whole_.levels.push_back({{first_component, count_of(whole_.components)},
                             {first_agreement, count_of(whole_.agreements)},
                             {}});
    if (below_) tie_to_level_below(holders);
    below_ = Below{holders, next_node_, {}, {}};
    next_node_ += node_count;
  }

  // The summaries of the top level, and the sets of them on which the next level must agree.
  void summarize(const Summaries& summaries, IndexLists sets) {
    below_->supports = summaries.supports;
    below_->sets = std::move(sets);
    for (int summary = 0; summary < summaries.supports.size(); ++summary) {
      whole_.summaries.supports.push_back(shifted(summaries.supports[summary], below_->first_node));
    }
    whole_.summaries.weights.insert(whole_.summaries.weights.end(), summaries.weights.begin(),
                                    summaries.weights.end());
  }

  [[nodiscard]] int level_count() const { return count_of(whole_.levels); }
  Decomposition finish() {
    whole_.in_visiting_order = true;
    return std::move(whole_);
  }

 private:
  struct Below {
    Holders holders;
    int first_node;
    IndexLists supports;
    IndexLists sets;
  };

  static std::vector<int> shifted(std::span<const int> indices, int offset) {
    std::vector<int> result(indices.begin(), indices.end());
    for (int& index : result) index += offset;
    return result;
  }

  // Returns the components of the top level that it tied.
  std::vector<int> tie(std::span<const int> summaries, const Holders& holders) {
    const std::vector<int> nodes = union_of(below_->supports, summaries);
    const std::vector<int> fine = below_->holders.of_all(nodes);
    std::vector<int> coarse = holders.of_all(summaries);
    if (fine.empty() || coarse.empty()) return {};
    add_agreement(whole_, shifted(coarse, whole_.levels.back().components.first),
                  shifted(summaries, next_node_));
    for (const int component : shifted(fine, whole_.levels[level_count() - 2].components.first)) {
      add_member(whole_, component, shifted(nodes, below_->first_node), true);
    }
    return coarse;
  }

  void tie_to_level_below(const Holders& holders) {
    const int first = count_of(whole_.agreements);
    // Every replica must be tied, because that is where it gets its first information. Strips may
    // hold a cell but none of its sets.
    std::vector<std::vector<int>> tied_in(below_->supports.size());
    for (int set = 0; set < below_->sets.size(); ++set) {
      const std::vector<int> components = tie(below_->sets[set], holders);
      for (const int summary : below_->sets[set]) {
        tied_in[summary].insert(tied_in[summary].end(), components.begin(), components.end());
      }
    }
    for (int summary = 0; summary < count_of(tied_in); ++summary) {
      sort_unique(tied_in[summary]);
      if (tied_in[summary].size() < holders.of(summary).size()) tie(std::array{summary}, holders);
    }
    whole_.levels[level_count() - 2].upward = {first, count_of(whole_.agreements)};
  }

  Decomposition whole_;
  std::optional<Below> below_;
  int next_node_ = 0;
};

void check_hierarchy(const HierarchyOptions& options) {
  if (options.levels < 0) {
    throw InvalidInput(text("levels is ", options.levels, "; it must be 0 or more"));
  }
  const DecompositionKind kind = options.decomposition.kind;
  if (!options.decomposition.pieces.empty() ||
      (kind != DecompositionKind::automatic && kind != DecompositionKind::strips)) {
    throw InvalidInput("multiscale relaxation takes the automatic decomposition or strips");
  }
  if (kind == DecompositionKind::strips && !options.summaries.empty()) {
    throw InvalidInput("given summaries have no lattice, so they need the automatic decomposition");
  }
}

}  // namespace

Decomposition decompose_in_levels(const Hypergraph& graph, std::span<const double> strengths,
                                  const std::optional<Lattice>& lattice,
                                  const HierarchyOptions& options) {
  check_hierarchy(options);
  const bool in_strips = options.decomposition.kind == DecompositionKind::strips;
  Scale scale{graph, {strengths.begin(), strengths.end()}, lattice};
  Stacker stacker;
  while (true) {
    const int level = stacker.level_count();
    const bool given = level < count_of(options.summaries);
    const Cells cells = given ? given_cells(options.summaries[level], scale.graph.node_count)
                              : cells_with_means(scale);
    Quotient among_cells = quotient(scale.graph, scale.strengths, cells.nodes);
    const IndexLists groups = maximal_cover(among_cells.graph.edges, cells.nodes.size());
    Decomposition cut = in_strips ? decompose(scale.graph, scale.lattice, options.decomposition)
                                  : unions_of_cells(scale.graph, cells.nodes, groups);
    // The order of a strip does not allow for the blocks that tie it to other levels.
    for (Component& component : cut.components) component.order.clear();
    const bool nothing_to_gain =
        cut.agreements.empty() || 5 * Index{cells.nodes.size()} > 4 * Index{scale.graph.node_count};
    stacker.add_level(std::move(cut), scale.graph.node_count);
    if (level + 1 == options.levels || (!given && nothing_to_gain)) return stacker.finish();

    const int summary_count = cells.summaries.supports.size();
    stacker.summarize(cells.summaries, distinct_sets(summarized_parts(groups, summary_count)).sets);
    Hypergraph summarized{summary_count, summarized_parts(among_cells.graph.edges, summary_count)};
    scale = {std::move(summarized), std::move(among_cells.strengths), cells.lattice};
  }
}

}  // namespace dualfield::graph
