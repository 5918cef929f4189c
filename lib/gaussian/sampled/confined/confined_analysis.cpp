// The assembly tree of a confined model: a subtree for each tile, under one over the patches.

#include <map>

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
      : space_(&space), cuts_(&cuts), matrix_(&cuts.window->matrix()), tiles_(cuts.tiling.size()) {}

  void run(std::span<const char> wanted) {
    place_patches();
    const Share& share = cuts_->window->share();
    const Share::Holders shared =
        share.are_several() ? add_foreign_patches(share) : Share::Holders();
    std::vector<graph::SubsetNumbering> numberings(
        thread_count(), graph::SubsetNumbering(static_cast<int>(matrix_->rows())));
    parallel_for(count_of(tiles_),
                 [&](int tile, int worker) { analyse_tile(tile, wanted, numberings[worker]); });
    IndexLists blocks;
    for (const Tile& tile : tiles_) blocks.push_back(tile.block);
    top_ = linalg::tree_over_blocks(blocks, count_of(space_->patches_), cuts_->tiling.parents,
                                    shared.nodes);
    number_variables(shared.nodes);
    int first_top = 0;
    for (const Tile& tile : tiles_) first_top += tile.tree.size();
    for (int tile = 0; tile < count_of(tiles_); ++tile)
      add_tile(tiles_[tile], first_top + cuts_->tiling.parents[tile] - count_of(tiles_));
    add_top(first_top);
    tree_.link(tree_.variable_count);
    if (share.are_several())
      tree_.above = std::make_shared<linalg::SharedRoot>(share, variables_of(shared));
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

  // Of each, only its ghosts' columns. A patch is named after its first variable.
  Share::Holders add_foreign_patches(const Share& share) {
    std::vector<Patch>& patches = space_->patches_;
    std::vector<int> names;
    names.reserve(patches.size());
    for (int next = Blocks(share, space_->coarse_count()).first(); const Patch& patch : patches)
      names.push_back(std::exchange(next, next + patch.rank()));
    std::map<int, Patch> foreign;
    std::map<int, std::vector<double>> columns;
    share.halo().fetch_lists<double>(
        [&](int node, std::vector<double>& list) {
          const auto [patch, index] = space_->places_[node];
          if (patch < 0) return;
          list.push_back(names[patch]);
          std::ranges::copy(patches[patch].basis.col(index), std::back_inserter(list));
        },
        [&](int ghost, std::span<const double> list) {
          if (list.empty()) return;
          const auto name = static_cast<int>(list[0]);
          foreign[name].nodes.push_back(ghost);
          columns[name].insert(columns[name].end(), list.begin() + 1, list.end());
        });
    std::vector<Address> ghosts;
    for (auto& [name, patch] : foreign) {
      const int width = count_of(patch.nodes);
      patch.basis = Matrix::Map(columns[name].data(), count_of(columns[name]) / width, width);
      ghosts.push_back({name, share.owner(patch.nodes[0])});
      patches.push_back(std::move(patch));
    }
    place_patches();
    return Share(share, std::move(names), std::move(ghosts)).holders();
  }

  [[nodiscard]] std::vector<SharedVariable> variables_of(const Share::Holders& patches) const {
    std::vector<SharedVariable> variables;
    for (int i = 0; i < count_of(patches.nodes); ++i) {
      SharedVariable next = patches.variables[i];
      for (int left = space_->patches_[new_patch_[patches.nodes[i]]].rank(); left > 0;
           --left, ++next.name)
        variables.push_back(next);
    }
    return variables;
  }

  // Some may repeat.
  void add_patches_beside(int node, std::vector<int>& patches) const {
    for_each_in_column(*matrix_, node, [&](int other, double /*entry*/) {
      const int patch = space_->places_[other].patch;
      if (patch >= 0 && (patches.empty() || patches.back() != patch)) patches.push_back(patch);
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
    sort_unique(tile.block);
    if (!is_wanted && tile.block.empty()) tile.nodes.clear();
    if (tile.nodes.empty()) return;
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
      for (const int position : tile.tree.own(clique))
        add_patches_beside(tile.nodes[position], list);
      sort_unique(list);
      tile.patches.push_back(list);
    }
  }

  void number_variables(std::span<const int> shared_patches) {
    for (const Tile& tile : tiles_) {
      for (const int position : linalg::elimination_order(tile.tree)) {
        space_->places_[tile.nodes[position]].index = count_of(space_->free_nodes_);
        space_->free_nodes_.push_back(tile.nodes[position]);
      }
    }
    tree_.variable_count = count_of(space_->free_nodes_);
    std::vector<int> order = linalg::elimination_order(top_);
    order.insert(order.end(), shared_patches.begin(), shared_patches.end());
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
                             const std::vector<char>& wanted)
    : model_(&model),
      window_(cuts.window),
      patches_(std::move(patches)),
      places_(window_->matrix().rows()) {
  if (model.share.are_several()) {
    for (int node = 0; node < model.size(); ++node) given_names_.push_back(model.given_name(node));
    given_names_ = window_->share().with_ghosts(*window_->seen(given_names_));
  }
  Analysis(*this, cuts).run(*window_->seen(wanted));
}

}  // namespace dualfield::sampled
