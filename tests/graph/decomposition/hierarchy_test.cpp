#include "graph/decomposition/hierarchy.hpp"

#include <map>

#include "graph/decomposition/aggregation.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/graphs.hpp"

namespace dualfield::test {
namespace {

graph::Decomposition levels_of(const graph::Hypergraph& graph,
                               const std::optional<Lattice>& lattice,
                               const graph::HierarchyOptions& options = {}) {
  return graph::decompose_in_levels(graph, std::vector<double>(graph.edges.size(), 1), lattice,
                                    options);
}

TEST(Hierarchy, AChainHasThePapersBlocksAndLevels) {
  const graph::Decomposition chain = levels_of(lattice_graph({1024}), Lattice{1024});
  EXPECT_EQ(chain.levels.size(), 9);
  EXPECT_EQ(chain.levels[0].components.last, 511);
  EXPECT_THAT(chain.components[1].nodes, testing::ElementsAre(2, 3, 4, 5));
  EXPECT_THAT(chain.summaries.supports[1], testing::ElementsAre(2, 3));
  EXPECT_THAT(chain.summaries.weights, testing::Each(0.5));
  EXPECT_EQ(levels_of(lattice_graph({1024}), Lattice{1024}, {.levels = 3}).levels.size(), 3);
}

TEST(Hierarchy, AGridHasTwoByFourAndFourByTwoBlocks) {
  const graph::Decomposition levels = levels_of(lattice_graph({8, 8}), Lattice{8, 8});
  const graph::Grid grid({8, 8});
  std::map<std::pair<int, int>, int> shapes;
  for (int index = 0; index < levels.levels[0].components.last; ++index) {
    const graph::Point first = grid.point(levels.components[index].nodes.front());
    const graph::Point last = grid.point(levels.components[index].nodes.back());
    ++shapes[{last[1] - first[1] + 1, last[2] - first[2] + 1}];
  }
  EXPECT_EQ(shapes, (decltype(shapes){{{2, 4}, 12}, {{4, 2}, 12}}));
}

TEST(Hierarchy, AggregationCoarsensAStarAndFollowsStrongEdges) {
  const graph::Range top = levels_of(with_hub({1000, {}}), std::nullopt).levels.back().components;
  EXPECT_EQ(top.last - top.first, 1);
  const graph::Hypergraph grid = lattice_graph({4, 4});
  std::vector<double> strengths(grid.edges.size());
  for (int edge = 0; edge < grid.edges.size(); ++edge) {
    strengths[edge] = grid.edges[edge][1] - grid.edges[edge][0] == 4 ? 100 : 1;
  }
  EXPECT_THAT(graph::aggregate(grid, strengths)[0], testing::ElementsAre(0, 4, 8, 12));
}

TEST(Hierarchy, RefusesDecompositionsThatHaveNoCells) {
  expect_error<InvalidInput>("automatic decomposition or strips", [] {
    levels_of(lattice_graph({8}), Lattice{8},
              {.decomposition = {.kind = DecompositionKind::loops}});
  });
}

}  // namespace
}  // namespace dualfield::test
