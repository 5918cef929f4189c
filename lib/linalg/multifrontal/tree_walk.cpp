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

TreeWalk::TreeWalk(const graph::AssemblyTree& tree, Work work) : tree_(&tree), waves_(1) {
  std::vector<double> below(tree.size(), 0);  // The work in each clique's subtree.
  std::vector<int> roots;
  double total = 0;
  double factor_entries = 0;
  for (int clique = 0; clique < tree.size(); ++clique) {
    below[clique] +=
        work == Work::fronts ? front_work(tree, clique) : 4 * panel_entries(tree, clique) + 300;
    (tree.parent[clique] < 0 ? total : below[tree.parent[clique]]) += below[clique];
    if (tree.parent[clique] < 0) roots.push_back(clique);
    factor_entries += panel_entries(tree, clique);
  }
  const bool shared = thread_count() > 1 && total >= least_work_to_share;
  const double most_work = shared ? total / (subtrees_per_thread * thread_count()) : 0;
  const double most_waiting = work == Work::fronts ? factor_entries / 4 + 1e6 : HUGE_VAL;
  const auto is_above = [&](int clique) { return clique < 0 || below[clique] > most_work; };
  double waiting = 0;
  for (const int root : roots) {
    const std::vector<int> order = tree.preorder(root);
    std::for_each(order.rbegin(), order.rend(), [&](int clique) {
      if (is_above(clique)) return waves_.back().above.push_back(clique);
      if (!is_above(tree.parent[clique])) return;
      if (waiting > most_waiting) {
        waves_.emplace_back();
        waiting = 0;
      }
      waves_.back().subtrees.push_back(clique);
      waiting += passed_entries(tree, clique);
    });
  }
  for (Wave& wave : waves_) {
    std::ranges::sort(wave.subtrees, std::greater<>(), [&](int top) { return below[top]; });
  }
}

void TreeWalk::up(const Task& visit) const {
  const auto step = [&](int clique, int worker) {
    checkpoint();
    visit(clique, worker);
  };
  for (const Wave& wave : waves_) {
    parallel_for(count_of(wave.subtrees), [&](int index, int worker) {
      const std::vector<int> order = tree_->preorder(wave.subtrees[index]);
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
      for (const int clique : tree_->preorder(wave.subtrees[index])) step(clique, worker);
    });
  });
}

// The way down is the way up in reverse, and has the same peak.
double TreeWalk::front_bytes() const {
  WalkMemory above;
  double subtree_front = 0;
  for (const Wave& wave : waves_) {
    double subtree_peak = 0;
    for (const int top : wave.subtrees) {
      WalkMemory inside;
      const std::vector<int> order = tree_->preorder(top);
      std::for_each(order.rbegin(), order.rend(),
                    [&](int clique) { inside.visit(*tree_, clique); });
      subtree_peak = std::max(subtree_peak, inside.peak - inside.waiting);
      subtree_front = std::max(subtree_front, inside.front);
      above.waiting += inside.waiting;
    }
    above.peak = std::max(above.peak, above.waiting + thread_count() * subtree_peak);
    for (const int clique : wave.above) above.visit(*tree_, clique);
  }
  return sizeof(double) *
         (above.peak + std::max(above.front, subtree_front) + (thread_count() - 1) * subtree_front);
}

}  // namespace dualfield::linalg
