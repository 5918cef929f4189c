#include "linalg/multifrontal/block_cholesky.hpp"

#include <algorithm>
#include <utility>

#include "support/context.hpp"

namespace dualfield::linalg {
namespace {

// The clique at which each variable's blocks have all met: their lowest common ancestor.
std::vector<int> meeting_cliques(const IndexLists& blocks, const IndexLists& blocks_at,
                                 int variable_count, std::span<const int> parent) {
  std::vector<int> meeting(variable_count, -1);
  for (int clique = 0; clique < blocks_at.size(); ++clique) {
    for (const int block : blocks_at[clique]) {
      for (const int variable : blocks[block]) {
        int other = clique;
        int& known = meeting[variable];
        while (known >= 0 && known != other) {
          int& lower = known < other ? known : other;
          lower = parent[lower];
        }
        known = other;
      }
    }
  }
  return meeting;
}

std::vector<int> clique_numbers(std::span<const int> parents, int block_count) {
  std::vector<int> cliques(parents.begin(), parents.end());
  for (int& clique : cliques) clique = std::max(clique - block_count, -1);
  return cliques;
}

IndexLists blocks_by_clique(int block_count, std::span<const int> parents) {
  return IndexLists::grouped(clique_numbers(parents.first(block_count), block_count),
                             count_of(parents) - block_count);
}

SignedTree tree_over(const IndexLists& blocks, const IndexLists& blocks_at, int variable_count,
                     std::vector<int> parent, std::span<const int> kept) {
  const int count = count_of(parent);
  const IndexLists children = IndexLists::grouped(parent, count);
  std::vector<int> meeting = meeting_cliques(blocks, blocks_at, variable_count, parent);
  for (const int variable : kept) meeting[variable] = count;
  const IndexLists own = IndexLists::grouped(meeting, count + 1);
  std::vector<int> rank(variable_count);
  for (int step = 0; const int variable : own.items()) rank[variable] = step++;
  SignedTree tree;
  tree.variable_count = variable_count;
  std::vector<int> members;
  for (int clique = 0; clique < count; ++clique) {
    checkpoint();
    members.clear();
    for (const int block : blocks_at[clique]) {
      for (const int variable : blocks[block]) members.push_back(rank[variable]);
    }
    for (const int child : children[clique]) {
      for (const int variable : tree.separator(child)) members.push_back(rank[variable]);
    }
    for (int i = 0; clique + 1 == count && i < count_of(kept); ++i)
      members.push_back(rank[kept[i]]);
    sort_unique(members);
    for (int& member : members) member = own.items()[member];
    tree.cliques.push_back(members);
    tree.own_count.push_back(count_of(own[clique]));
  }
  tree.parent = std::move(parent);
  tree.link(variable_count);
  return tree;
}

}  // namespace

SignedTree tree_over_blocks(const IndexLists& blocks, int variable_count,
                            std::span<const int> parents, std::span<const int> kept) {
  return tree_over(blocks, blocks_by_clique(blocks.size(), parents), variable_count,
                   clique_numbers(parents.subspan(blocks.size()), blocks.size()), kept);
}

namespace {

std::shared_ptr<const SignedTree> shared_tree(const IndexLists& blocks, int variable_count,
                                              std::span<const int> parents,
                                              const Share& variables) {
  Share::Holders shared = variables.holders();
  auto tree =
      std::make_shared<SignedTree>(tree_over_blocks(blocks, variable_count, parents, shared.nodes));
  if (variables.are_several())
    tree->above = std::make_shared<SharedRoot>(variables, std::move(shared.variables));
  return tree;
}

}  // namespace

BlockCholesky::BlockCholesky(IndexLists blocks, int variable_count, std::span<const int> parents,
                             const Share& variables)
    : blocks_(std::move(blocks)),
      blocks_at_(blocks_by_clique(blocks_.size(), parents)),
      tree_(shared_tree(blocks_, variable_count, parents, variables)),
      factor_(tree_),
      positions_(blocks_.items().size()) {
  std::vector<int> position(variable_count);
  for (int clique = 0; clique < blocks_at_.size(); ++clique) {
    for (int next = 0; const int variable : tree_->cliques[clique]) {
      position[variable] = next++;
    }
    for (const int block : blocks_at_[clique]) {
      std::size_t item = blocks_.start(block);
      for (const int variable : blocks_[block]) positions_[item++] = position[variable];
    }
  }
  for (int block = 0; block < blocks_.size(); ++block) {
    value_starts_.push_back(value_starts_.back() + triangle(count_of(blocks_[block])));
  }
}

double BlockCholesky::bytes() const {
  return sizeof(double) * static_cast<double>(value_starts_.back()) + factor_.panel_bytes() +
         factor_.front_bytes();
}

template <class Visit>
void BlockCholesky::for_each_value(int clique, Front front, Visit visit) const {
  for (const int block : blocks_at_[clique]) {
    const int* const positions = positions_.data() + blocks_.start(block);
    double* value = values(block);
    for (int i = 0; i < count_of(blocks_[block]); ++i) {
      for (int j = 0; j <= i; ++j) visit(*value++, front.at(positions[i], positions[j]));
    }
  }
}

std::optional<int> BlockCholesky::factor() {
  const Pivots pivots = factor_.factor([&](int clique, Front front) {
    for_each_value(clique, front, [](double value, double& entry) { entry += value; });
  });
  if (pivots.failed_elsewhere) return -1;
  return pivots.failed.empty() ? std::nullopt : std::optional(pivots.failed[0]);
}

void BlockCholesky::invert() {
  factor_.answer({.read = [&](int clique, Front inverse) {
    for_each_value(clique, inverse, [](double& value, double entry) { value = entry; });
  }});
}

}  // namespace dualfield::linalg
