// The assembly tree of a confined model: a subtree for each tile, under one over the patches.

#include "gaussian/sampled/confined/confined_space.hpp"
#include "graph/ordering/metis.hpp"
#include "linalg/multifrontal/block_cholesky.hpp"
#include "linalg/multifrontal/sparse_analysis.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {

// Minimum degree orders a smaller tile as well, and sooner.
constexpr int largest_undissected = 500;

class ConfinedSpace::Analysis {
 public:
  Analysis(ConfinedSpace& space, const Cuts& cuts)
      : space_(&space), cuts_(&cuts), matrix_(&space.model_->matrix), tiles_(cuts.tiling.size()) {}

  void run(std::span<const char> wanted) {
    place_patches();
    std::vector<graph::SubsetNumbering> numberings(thread_count(),
                                                   graph::SubsetNumbering(space_->model_->size()));
    parallel_for(count_of(tiles_),
                 [&](int tile, int worker) { analyse_tile(tile, wanted, numberings[worker]); });
    IndexLists blocks;
    for (const Tile& tile : tiles_) blocks.push_back(tile.block);
    top_ = linalg::tree_over_blocks(blocks, count_of(space_->patches_), cuts_->tiling.parents);
    number_variables();
    int first_top = 0;
    for (const Tile& tile : tiles_) first_top += tile.tree.size();
    for (int tile = 0; tile < count_of(tiles_); ++tile)
      add_tile(tiles_[tile], first_top + cuts_->tiling.parents[tile] - count_of(tiles_));
    add_top(first_top);
    tree_.link(tree_.variable_count);
    space_->tree_ = std::make_shared<linalg::SignedTree>(std::move(tree_));
  }

 private:
  // Its tree is on the positions of its free nodes, and knows nothing of the patches.
  struct Tile {
    std::vector<int> nodes;
    graph::AssemblyTree tree;
    IndexLists patches;      // Those in each clique's separator.
    std::vector<int> block;  // Those that touch any node of the tile.
  };

  void place_patches() {
    for (int patch = 0; patch < count_of(space_->patches_); ++patch) {
      for (int column = 0; const int node : space_->patches_[patch].nodes)
        space_->places_[node] = {patch, column++};
    }
  }

  void add_patches_beside(int node, std::vector<int>& patches) const {
    for_each_in_column(*matrix_, node, [&](int other, double /*entry*/) {
      const int patch = space_->places_[other].patch;
      if (patch >= 0 && std::ranges::find(patches, patch) == patches.end())
        patches.push_back(patch);
    });
  }

  void analyse_tile(int index, std::span<const char> wanted, graph::SubsetNumbering& numbering) {
    Tile& tile = tiles_[index];
    bool is_wanted = false;
    for (const int node : cuts_->tiling.nodes[index]) {
      const bool is_free = cuts_->depths[node] > 0;
      if (is_free) tile.nodes.push_back(node);
      if (is_free || space_->places_[node].patch >= 0) add_patches_beside(node, tile.block);
      is_wanted |= wanted[node] != 0;
    }
    if (!is_wanted && tile.block.empty()) tile.nodes.clear();
    numbering.select(tile.nodes);
    graph::Adjacency graph;
    std::vector<int> list;
    for (const int node : tile.nodes) {
      list.clear();
      for_each_in_column(*matrix_, node, [&](int other, double /*entry*/) {
        if (other != node && numbering[other] >= 0) list.push_back(numbering[other]);
      });
      graph.push_back(list);
    }
    const bool dissect = graph.size() > largest_undissected;
    tile.tree = linalg::analyse_supernodes(
                    graph, dissect ? graph::nested_dissection_order(graph) : std::vector<int>())
                    .tree;
    for (int clique = 0; clique < tile.tree.size(); ++clique) {
      list.clear();
      for (const int child : tile.tree.children[clique])
        std::ranges::copy(tile.patches[child], std::back_inserter(list));
      sort_unique(list);
      for (const int position : tile.tree.own(clique))
        add_patches_beside(tile.nodes[position], list);
      tile.patches.push_back(list);
    }
  }

  void number_variables() {
    for (const Tile& tile : tiles_) {
      for (const int position : linalg::elimination_order(tile.tree)) {
        space_->places_[tile.nodes[position]].index = count_of(space_->free_nodes_);
        space_->free_nodes_.push_back(tile.nodes[position]);
      }
    }
    tree_.variable_count = count_of(space_->free_nodes_);
    const std::vector<int> order = linalg::elimination_order(top_);
    new_patch_ = inverse_permutation(order);
    std::vector<Patch> patches = std::exchange(space_->patches_, {});
    for (const int patch : order) {
      space_->first_variable_.push_back(tree_.variable_count);
      tree_.variable_count += patches[patch].rank();
      space_->patches_.push_back(std::move(patches[patch]));
    }
    place_patches();
  }

  void add_variables(std::span<const int> old_patches, std::vector<int>& variables) const {
    std::vector<int> patches;
    for (const int patch : old_patches) patches.push_back(new_patch_[patch]);
    std::ranges::sort(patches);
    for (const int patch : patches) {
      for (int vector = 0; vector < space_->patches_[patch].rank(); ++vector)
        variables.push_back(space_->first_variable_[patch] + vector);
    }
  }

  void add_tile(const Tile& tile, int above) {
    checkpoint();
    const int first = tree_.size();
    std::vector<int> variables;
    for (int clique = 0; clique < tile.tree.size(); ++clique) {
      variables.clear();
      for (const int position : tile.tree.cliques[clique])
        variables.push_back(space_->places_[tile.nodes[position]].index);
      add_variables(tile.patches[clique], variables);
      tree_.cliques.push_back(variables);
      tree_.own_count.push_back(tile.tree.own_count[clique]);
      const int parent = tile.tree.parent[clique];
      tree_.parent.push_back(parent < 0 ? above : first + parent);
    }
  }

  void add_top(int first) {
    for (int clique = 0; clique < top_.size(); ++clique) {
      std::vector<int> variables;
      add_variables(top_.own(clique), variables);
      tree_.own_count.push_back(count_of(variables));
      add_variables(top_.separator(clique), variables);
      tree_.cliques.push_back(variables);
      tree_.parent.push_back(top_.parent[clique] < 0 ? -1 : first + top_.parent[clique]);
    }
  }

  ConfinedSpace* space_;
  const Cuts* cuts_;
  const SparseMatrix* matrix_;
  std::vector<Tile> tiles_;
  linalg::SignedTree top_;  // Its variables are the patches, as they were given.
  std::vector<int> new_patch_;
  linalg::SignedTree tree_;
};

ConfinedSpace::ConfinedSpace(const UnitModel& model, const Cuts& cuts, std::vector<Patch> patches,
                             std::span<const char> wanted)
    : model_(&model), patches_(std::move(patches)), places_(model.size()) {
  Analysis(*this, cuts).run(wanted);
}

}  // namespace dualfield::sampled
