#include "linalg/multifrontal/tree_walk.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense/front_steps.hpp"

namespace dualfield::linalg {
namespace {

// Less work than this is over before another thread could wake.
constexpr double least_work_to_share = 3e5;
// With this many subtrees for each, the threads finish at about the same time.
constexpr double subtrees_per_thread = 6;

double passed_entries(const graph::AssemblyTree& tree, int clique) {
  return static_cast<double>(triangle(std::ssize(tree.separator(clique))));
}

double panel_entries(const graph::AssemblyTree& tree, int clique) {
  return 1.0 * tree.size_of(clique) * tree.own_count[clique];
}

// The peak of the triangles that wait, and the largest front, along some cliques in postorder.
struct WalkMemory {
  void visit(const graph::AssemblyTree& tree, int clique) {
    waiting += passed_entries(tree, clique);
    peak = std::max(peak, waiting);
    for (const int child : tree.children[clique]) waiting -= passed_entries(tree, child);
    const int size = tree.size_of(clique);
    front = std::max(front, static_cast<double>(Front::storage(size)) + inverse_scratch_size(size));
  }

  double waiting = 0;
  double peak = 0;
  double front = 0;
};

}  // namespace

// Copying an entry of a front costs about as much as a few dozen multiplications.
double TreeWalk::front_work(const graph::AssemblyTree& tree, int clique) {
  const double size = tree.size_of(clique);
  return elimination_multiplications(size, tree.own_count[clique]) + 15 * size * size + 1000;
}

TreePart TreePart::all_of(const graph::AssemblyTree& tree) {
  std::vector<int> roots = first_indices(tree.size());
  std::erase_if(roots, [&](int clique) { return tree.parent[clique] >= 0; });
  return {std::move(roots)};
}

std::vector<int> TreePart::postorder(const graph::AssemblyTree& tree) const {
  if (!with_subtrees) return tops;
  std::vector<int> order;
  for (const int top : tops) {
    const std::vector<int> below = tree.preorder(top);
    order.insert(order.end(), below.rbegin(), below.rend());
  }
  return order;
}

TreeWalk::TreeWalk(const graph::AssemblyTree& tree, const TreePart& part, Work work)
    : tree_(&tree), waves_(1) {
  std::vector<int> order = part.postorder(tree);
  const auto work_at = [&](int clique) {
    return work == Work::fronts ? front_work(tree, clique) : 4 * panel_entries(tree, clique) + 300;
  };
  double total = 0;
  double factor_entries = 0;
  for (const int clique : order) {
    total += work_at(clique);
    factor_entries += panel_entries(tree, clique);
  }
  if (!part.with_subtrees || thread_count() == 1 || total < least_work_to_share) {
    waves_[0].above = std::move(order);
    return;
  }
  const double most_work = total / (subtrees_per_thread * thread_count());
  const double most_waiting = work == Work::fronts ? factor_entries / 4 + 1e5 : HUGE_VAL;
  double waiting = 0;
  const auto add_if_small = [&](Subtree subtree) {
    if (subtree.work > most_work) return;
    if (waiting > most_waiting) {
      waves_.emplace_back();
      waiting = 0;
    }
    waves_.back().subtrees.push_back(subtree);
    waiting += passed_entries(tree, subtree.top);
  };
  std::vector<Subtree> open;  // Those whose parent is still to come.
  for (const int clique : order) {
    const auto children = open.end() - std::ssize(tree.children[clique]);
    Subtree joined{clique, work_at(clique)};
    std::for_each(children, open.end(), [&](Subtree child) { joined.work += child.work; });
    if (joined.work > most_work) {
      std::for_each(children, open.end(), add_if_small);
      waves_.back().above.push_back(clique);
    }
    open.erase(children, open.end());
    open.push_back(joined);
  }
  std::ranges::for_each(open, add_if_small);
  for (Wave& wave : waves_) std::ranges::sort(wave.subtrees, std::greater<>(), &Subtree::work);
}

void TreeWalk::up(const Task& visit) const {
  const auto step = [&](int clique, int worker) {
    checkpoint();
    visit(clique, worker);
  };
  for (const Wave& wave : waves_) {
    parallel_for(count_of(wave.subtrees), [&](int index, int worker) {
      const std::vector<int> order = tree_->preorder(wave.subtrees[index].top);
      std::for_each(order.rbegin(), order.rend(), [&](int clique) { step(clique, worker); });
    });
    for (const int clique : wave.above) step(clique, 0);
  }
}

void TreeWalk::down(const Task& visit) const {
  const auto step = [&](int clique, int worker) {
    checkpoint();
    visit(clique, worker);
  };
  std::for_each(waves_.rbegin(), waves_.rend(), [&](const Wave& wave) {
    std::for_each(wave.above.rbegin(), wave.above.rend(), [&](int clique) { step(clique, 0); });
    parallel_for(count_of(wave.subtrees), [&](int index, int worker) {
      for (const int clique : tree_->preorder(wave.subtrees[index].top)) step(clique, worker);
    });
  });
}

// The way down is the way up in reverse, and has the same peak.
double TreeWalk::front_entries() const {
  WalkMemory above;
  double subtree_front = 0;
  for (const Wave& wave : waves_) {
    double subtree_peak = 0;
    for (const Subtree& subtree : wave.subtrees) {
      WalkMemory inside;
      const std::vector<int> order = tree_->preorder(subtree.top);
      std::for_each(order.rbegin(), order.rend(),
                    [&](int clique) { inside.visit(*tree_, clique); });
      subtree_peak = std::max(subtree_peak, inside.peak - inside.waiting);
      subtree_front = std::max(subtree_front, inside.front);
      above.waiting += inside.waiting;
    }
    above.peak = std::max(above.peak, above.waiting + thread_count() * subtree_peak);
    for (const int clique : wave.above) above.visit(*tree_, clique);
  }
  return above.peak + std::max(above.front, subtree_front) + (thread_count() - 1) * subtree_front;
}

}  // namespace dualfield::linalg
