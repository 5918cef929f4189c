#include "linalg/cholmod/analysis.hpp"

#include <algorithm>
#include <array>

#include "linalg/cholmod/workspace.hpp"
#include "linalg/dense/front.hpp"
#include "support/context.hpp"
#include "support/thread_pool.hpp"

namespace dualfield::linalg {
namespace {

CholmodMatrix upper_pattern(const graph::Adjacency& graph) {
  CholmodMatrix pattern;
  pattern.rows.reserve(graph.items().size() / 2);
  for (int node = 0; node < graph.size(); ++node) {
    checkpoint(node);
    const auto neighbours = graph[node];
    pattern.rows.insert(pattern.rows.end(), neighbours.begin(),
                        std::ranges::lower_bound(neighbours, node));
    pattern.starts.push_back(std::ssize(pattern.rows));
  }
  return pattern;
}

// All the children's Schur complements wait in memory for their parent, which a random effect with
// thousands of levels would fill. So where they outweigh the parent, they are summed in groups, by
// a chain of copies of it that eliminate nothing.
void add_clique(graph::AssemblyTree& tree, std::span<const int> variables, int own,
                std::span<const int> children) {
  const Index most_waiting = 3 * triangle(std::ssize(variables)) + 100'000;
  Index waiting = 0;
  const auto close = [&](int own_count) {
    tree.cliques.push_back(variables);
    tree.own_count.push_back(own_count);
    tree.parent.push_back(-1);
  };
  for (const int child : children) {
    if (waiting > most_waiting) {
      close(0);
      tree.parent.back() = tree.size();
      waiting = 0;
    }
    tree.parent[child] = tree.size();
    waiting += triangle(std::ssize(tree.separator(child)));
  }
  close(own);
}

graph::AssemblyTree tree_of_supernodes(const cholmod_factor& factor) {
  const auto integers = [](const void* array) { return static_cast<const std::int64_t*>(array); };
  const std::int64_t* const first_column = integers(factor.super);
  const std::int64_t* const first_row = integers(factor.pi);
  const std::int64_t* const rows = integers(factor.s);
  const auto count = static_cast<int>(factor.nsuper);
  const auto own = [&](int index) {
    return static_cast<int>(first_column[index + 1] - first_column[index]);
  };
  std::vector<int> parent(count, -1);
  for (int index = 0; index < count; ++index) {
    const std::int64_t next = first_row[index] + own(index);
    if (next == first_row[index + 1]) continue;
    parent[index] = static_cast<int>(
        std::upper_bound(first_column, first_column + count, rows[next]) - first_column - 1);
  }
  const IndexLists children = IndexLists::grouped(parent, count);
  graph::AssemblyTree tree;
  std::vector<int> clique_of;
  std::vector<int> variables;
  std::vector<int> below;
  for (int index = 0; index < count; ++index) {
    checkpoint(index);
    variables.assign(rows + first_row[index], rows + first_row[index + 1]);
    for (int& variable : variables) variable = static_cast<int>(integers(factor.Perm)[variable]);
    below.clear();
    for (const int child : children[index]) below.push_back(clique_of[child]);
    add_clique(tree, variables, own(index), below);
    clique_of.push_back(tree.size() - 1);
  }
  tree.link(static_cast<int>(factor.n));
  return tree;
}

}  // namespace

Analysis analyse_supernodes(const graph::Adjacency& graph, std::span<const int> order) {
  if (graph.size() == 0) return {};
  struct Job {
    CholmodMatrix pattern;
    std::vector<std::int64_t> order;
    CholmodWorkspace workspace;
    CholmodWorkspace::Factor factor;
  };
  const auto job = std::make_shared<Job>();
  job->pattern = upper_pattern(graph);
  job->order.assign(order.begin(), order.end());
  // Each front has a fixed cost, so merge more than the default.
  std::ranges::copy(std::array{16, 32, 64}, job->workspace.get()->nrelax);
  std::ranges::copy(std::array{0.8, 0.2, 0.05}, job->workspace.get()->zrelax);
  run_abandonable(graph.items().size(), [job] {
    job->factor =
        job->workspace.analyse(job->pattern.view(CholmodMatrix::upper),
                               job->order.empty() ? CHOLMOD_AMD : CHOLMOD_GIVEN, job->order.data());
    job->pattern = {};
  });
  return {tree_of_supernodes(*job->factor), job->workspace.get()->fl};
}

MinimumDegree approximate_minimum_degree(const graph::Adjacency& graph) {
  if (graph.size() == 0) return {};
  const auto found = std::make_shared<MinimumDegree>();
  run_abandonable(graph.items().size(), [found, pattern = upper_pattern(graph)]() mutable {
    cholmod_sparse matrix = pattern.view(CholmodMatrix::upper);
    std::vector<std::int64_t> order(matrix.ncol);
    CholmodWorkspace workspace;
    cholmod_l_amd(&matrix, nullptr, 0, order.data(), workspace.get());
    workspace.check("ordering");
    *found = {{order.begin(), order.end()}, workspace.get()->fl};
  });
  return std::move(*found);
}

MinimumDegree constrained_minimum_degree(const graph::Adjacency& graph, int leading_count) {
  std::vector<int> order = first_indices(graph.size());
  if (graph.items().empty() || leading_count == 0) return {order};
  std::vector<std::int64_t> groups(graph.size(), 1);
  std::fill_n(groups.begin(), leading_count, 0);
  std::vector<std::int64_t> found(graph.size());
  CholmodMatrix pattern = upper_pattern(graph);
  cholmod_sparse matrix = pattern.view(CholmodMatrix::upper);
  CholmodWorkspace workspace;
  cholmod_l_camd(&matrix, nullptr, 0, groups.data(), found.data(), workspace.get());
  workspace.check("ordering");
  // Dense rows are put last whatever their group.
  std::ranges::copy_if(found, order.begin(), [&](auto node) { return node < leading_count; });
  return {order, workspace.get()->fl};
}

}  // namespace dualfield::linalg
