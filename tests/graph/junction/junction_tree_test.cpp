#include "graph/junction/junction_tree.hpp"

#include "gaussian/thin/clique_layout.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/graphs.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

using graph::JunctionTree;

void expect_placed(const JunctionTree& tree, const IndexLists& sets,
                   const graph::Placement& placement) {
  for (int set = 0; set < sets.size(); ++set) {
    std::vector<int> found;
    for (const int at : placement.positions[set]) {
      found.push_back(tree.cliques[placement.clique[set]][at]);
    }
    EXPECT_THAT(found, testing::ElementsAreArray(sets[set]));
  }
}

// The cliques of a node are connected if one owns it and all others pass it to their parent.
void expect_running_intersection(const JunctionTree& tree, int node_count) {
  std::vector<int> owners(node_count, 0);
  for (int clique = 0; clique < tree.cliques.size(); ++clique) {
    const auto members = tree.cliques[clique];
    for (const int node : members.first(tree.own_count[clique])) ++owners[node];
    if (clique == tree.cliques.size() - 1) break;
    ASSERT_GT(tree.parent[clique], clique);
    std::vector<int> in_parent;
    for (const int at : tree.separator_in_parent[clique]) {
      in_parent.push_back(tree.cliques[tree.parent[clique]][at]);
    }
    EXPECT_THAT(in_parent, testing::ElementsAreArray(members.subspan(tree.own_count[clique])));
    EXPECT_TRUE(std::ranges::is_sorted(tree.separator_in_parent[clique]));
    EXPECT_TRUE(!tree.active[clique] || tree.active[tree.parent[clique]]);
  }
  EXPECT_THAT(owners, testing::Each(1));
}

TEST(JunctionTree, HoldsEveryEdgeAndBlockUnderAnyOrder) {
  for (int seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int count = random.between(1, 60);
    const graph::Hypergraph graph = random_hypergraph(random, count, random.between(0, count), 3);
    const IndexLists blocks = random_hypergraph(random, count, random.between(0, 4), 4).edges;
    const JunctionTree tree = graph::build_junction_tree(
        graph, blocks, random.distinct(count, count), gaussian::clique_cost, count);
    expect_running_intersection(tree, count);
    expect_placed(tree, graph.edges, tree.edges);
    expect_placed(tree, blocks, tree.blocks);
    for (const int clique : tree.blocks.clique) EXPECT_TRUE(tree.active[clique]);
  }
}

TEST(JunctionTree, RefusesACliqueOverTheLimit) {
  expect_error<InvalidInput>("clique of at least 9 nodes, and the limit is 8", [] {
    graph::build_junction_tree(complete_graph(9), {}, first_indices(9), gaussian::clique_cost, 8);
  });
}

}  // namespace
}  // namespace dualfield::test
