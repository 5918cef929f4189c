#include "graph/junction/junction_tree.hpp"

#include <algorithm>
#include <utility>

#include "dualfield/errors.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::graph {
namespace {

// A clique under construction, named by the rank of its last own node. Nodes appear as ranks too.
struct DraftClique {
  std::vector<int> own;
  std::vector<int> separator;
  int blocks = 0;
  bool active = false;
};

int size_of(const DraftClique& clique) { return count_of(clique.own) + count_of(clique.separator); }

// The rank of each set's first node to be eliminated. That node's clique holds the whole set.
std::vector<int> first_ranks(const IndexLists& sets, const std::vector<int>& rank) {
  std::vector<int> first(sets.size(), count_of(rank) - 1);
  for (int set = 0; set < sets.size(); ++set) {
    for (const int node : sets[set]) first[set] = std::min(first[set], rank[node]);
  }
  return first;
}

void check_width(const DraftClique& clique, int largest) {
  if (size_of(clique) <= largest) return;
  throw InvalidInput(text("the decomposition is too wide: a component needs a clique of at least ",
                          size_of(clique), " nodes, and the limit is ", largest));
}

void merge_if_cheaper(DraftClique& child, DraftClique& parent, CliqueCost cost, int largest) {
  const int size = size_of(parent) + count_of(child.own);
  if (child.active != parent.active || size > largest) return;
  // A sweep passes through a clique twice, and takes a marginal for each of its blocks.
  const auto sweep_cost = [&](int nodes, int own, int blocks) {
    return 2 * cost(nodes, own) + blocks * cost(nodes, nodes);
  };
  const double apart = sweep_cost(size_of(child), count_of(child.own), child.blocks) +
                       sweep_cost(size_of(parent), count_of(parent.own), parent.blocks);
  if (sweep_cost(size, count_of(parent.own) + count_of(child.own), parent.blocks + child.blocks) >
      apart) {
    return;
  }
  parent.blocks += child.blocks;
  parent.own.insert(parent.own.end(), child.own.begin(), child.own.end());
  child = {};
}

std::vector<DraftClique> eliminate(const Hypergraph& graph, const IndexLists& blocks,
                                   const std::vector<int>& rank, CliqueCost cost, int largest) {
  const int count = graph.node_count;
  const IndexLists edges_at = IndexLists::grouped(first_ranks(graph.edges, rank), count);
  const IndexLists blocks_at = IndexLists::grouped(first_ranks(blocks, rank), count);
  std::vector<DraftClique> drafts(count);
  std::vector<std::vector<int>> children(count);
  std::vector<int> last_joined(count, -1);
  for (int step = 0; step < count; ++step) {
    checkpoint(step);
    DraftClique& clique = drafts[step];
    clique.own = {step};
    clique.blocks = count_of(blocks_at[step]);
    clique.active = clique.blocks > 0;
    const auto join = [&](int other) {
      if (other != step && last_joined[other] != step) clique.separator.push_back(other);
      last_joined[other] = step;
    };
    std::ranges::stable_sort(children[step], std::greater<>(),
                             [&](int child) { return drafts[child].separator.size(); });
    // The widest child brings most of the separator, and in order.
    std::ptrdiff_t sorted = 0;
    for (const int child : children[step]) {
      clique.separator.reserve(drafts[child].separator.size() + edges_at[step].size());
      for (const int other : drafts[child].separator) join(other);
      if (child == children[step].front()) sorted = std::ssize(clique.separator);
      clique.active |= drafts[child].active;
    }
    const auto join_nodes = [&](std::span<const int> nodes) {
      for (const int node : nodes) join(rank[node]);
    };
    for (const int edge : edges_at[step]) join_nodes(graph.edges[edge]);
    for (const int block : blocks_at[step]) join_nodes(blocks[block]);
    check_width(clique, largest);
    const auto rest = clique.separator.begin() + sorted;
    std::sort(rest, clique.separator.end());
    std::inplace_merge(clique.separator.begin(), rest, clique.separator.end());
    for (const int child : std::exchange(children[step], {})) {
      merge_if_cheaper(drafts[child], clique, cost, largest);
    }
    if (!clique.separator.empty()) children[clique.separator.front()].push_back(step);
  }
  std::erase_if(drafts, [](const DraftClique& clique) { return clique.own.empty(); });
  return drafts;
}

// Each set goes to the clique that eliminates its first node.
Placement place(const IndexLists& sets, const IndexLists& cliques, const std::vector<int>& rank,
                const std::vector<int>& owner_by_rank) {
  Placement placement{first_ranks(sets, rank), {}};
  std::vector<int> positions;
  for (int set = 0; set < sets.size(); ++set) {
    checkpoint(set);
    const auto members = cliques[placement.clique[set] = owner_by_rank[placement.clique[set]]];
    positions.clear();
    for (const int node : sets[set]) {
      const auto member = std::partition_point(members.begin(), members.end(),
                                               [&](int other) { return rank[other] < rank[node]; });
      positions.push_back(static_cast<int>(member - members.begin()));
    }
    placement.positions.push_back(positions);
  }
  return placement;
}

// Sets each clique's parent and children. Separate parts hang in a chain, which keeps any one
// clique from having many children.
void link(JunctionTree& tree, const std::vector<DraftClique>& drafts,
          const std::vector<int>& owner_by_rank) {
  const int count = count_of(drafts);
  tree.parent.assign(count, -1);
  int last_root = -1;
  for (int clique = 0; clique < count; ++clique) {
    tree.active.push_back(drafts[clique].active || clique == count - 1);
    if (!drafts[clique].separator.empty()) {
      tree.parent[clique] = owner_by_rank[drafts[clique].separator.front()];
      continue;
    }
    if (last_root >= 0) {
      tree.parent[last_root] = clique;
      if (tree.active[last_root]) tree.active[clique] = true;
    }
    last_root = clique;
  }
  tree.link(count_of(owner_by_rank));
  std::vector<int> parent_if_active = tree.parent;
  for (int clique = 0; clique < count; ++clique) {
    if (!tree.active[clique]) parent_if_active[clique] = -1;
  }
  tree.active_children = IndexLists::grouped(parent_if_active, count);
}

// All but the placements. It also gives the clique that eliminates each rank.
JunctionTree bare_tree(const Hypergraph& graph, const IndexLists& blocks,
                       std::span<const int> order, const std::vector<int>& rank, CliqueCost cost,
                       int max_clique_size, std::vector<int>& owner_by_rank) {
  std::vector<DraftClique> drafts = eliminate(graph, blocks, rank, cost, max_clique_size);
  JunctionTree tree;
  owner_by_rank.resize(graph.node_count);
  for (DraftClique& draft : drafts) {
    for (const int own : draft.own) owner_by_rank[own] = tree.cliques.size();
    std::vector<int> members = draft.own;
    std::ranges::sort(members);
    members.insert(members.end(), draft.separator.begin(), draft.separator.end());
    for (int& member : members) member = order[member];
    tree.cliques.push_back(members);
    tree.own_count.push_back(count_of(draft.own));
  }
  link(tree, drafts, owner_by_rank);
  return tree;
}

}  // namespace

AssemblyTree build_assembly_tree(const Hypergraph& graph, const IndexLists& blocks,
                                 std::span<const int> order, CliqueCost cost) {
  std::vector<int> owner_by_rank;
  JunctionTree tree = bare_tree(graph, blocks, order, inverse_permutation(order), cost,
                                graph.node_count, owner_by_rank);
  return std::move(static_cast<AssemblyTree&>(tree));
}

JunctionTree build_junction_tree(const Hypergraph& graph, const IndexLists& blocks,
                                 std::span<const int> order, CliqueCost cost, int max_clique_size) {
  std::vector<int> owner_by_rank;
  const std::vector<int> rank = inverse_permutation(order);
  JunctionTree tree = bare_tree(graph, blocks, order, rank, cost, max_clique_size, owner_by_rank);
  IndexLists single_nodes;
  for (int node = 0; node < graph.node_count; ++node) single_nodes.push_back({node});
  tree.nodes = place(single_nodes, tree.cliques, rank, owner_by_rank);
  tree.edges = place(graph.edges, tree.cliques, rank, owner_by_rank);
  tree.blocks = place(blocks, tree.cliques, rank, owner_by_rank);
  return tree;
}

}  // namespace dualfield::graph
