#include "graph/decomposition/decompose.hpp"

#include <boost/pending/disjoint_sets.hpp>

#include "gaussian/thin/clique_layout.hpp"
#include "graph/decomposition/schedule.hpp"
#include "graph/ordering/ordering.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/graphs.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using graph::Decomposition;

std::vector<int> originals(const graph::Component& component, std::span<const int> replicas) {
  std::vector<int> nodes;
  for (const int replica : replicas) nodes.push_back(component.nodes[replica]);
  return nodes;
}

void expect_valid(const Decomposition& decomposition, const graph::Hypergraph& graph) {
  const graph::ReplicaCounts counts = graph::count_replicas(graph, decomposition.components);
  EXPECT_THAT(counts.nodes, testing::Each(testing::Gt(0)));
  EXPECT_THAT(counts.edges, testing::Each(testing::Gt(0)));
  std::vector<int> first_replica{0};
  for (const graph::Component& component : decomposition.components) {
    first_replica.push_back(first_replica.back() + count_of(component.nodes));
    for (int edge = 0; edge < count_of(component.edge_ids); ++edge) {
      EXPECT_TRUE(std::ranges::equal(originals(component, component.graph.edges[edge]),
                                     graph.edges[component.edge_ids[edge]]));
    }
  }
  // The agreements must join the replicas into exactly one class per node.
  boost::disjoint_sets_with_storage<> classes(first_replica.back());
  for (const graph::Agreement& agreement : decomposition.agreements) {
    const graph::Component& first = decomposition.components[agreement[0].component];
    const auto first_block = first.blocks[agreement[0].block];
    for (const graph::Member& member : agreement) {
      EXPECT_EQ(std::ranges::count(agreement, member.component, &graph::Member::component), 1);
      const graph::Component& component = decomposition.components[member.component];
      const auto block = component.blocks[member.block];
      ASSERT_EQ(originals(component, block), originals(first, first_block));
      for (int i = 0; i < count_of(block); ++i) {
        classes.union_set(first_replica[member.component] + block[i],
                          first_replica[agreement[0].component] + first_block[i]);
      }
    }
  }
  const std::vector<int> replicas = first_indices(first_replica.back());
  EXPECT_EQ(std::ranges::count_if(replicas,
                                  [&](int replica) {
                                    return static_cast<int>(classes.find_set(replica)) == replica;
                                  }),
            graph.node_count);
}

graph::JunctionForest forest_of(const Decomposition& decomposition) {
  return graph::build_junction_forest(decomposition.components, gaussian::clique_cost, 1000);
}

TEST(Decompose, StripsAreValidOnEveryShape) {
  for (int seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Lattice lattice = random_lattice(random);
    const graph::Hypergraph graph = lattice_graph(lattice);
    expect_valid(graph::decompose(graph, lattice, {.width = random.between(2, 7)}), graph);
  }
}

TEST(Decompose, EveryKindIsValidOnAnyGraph) {
  using Kind = DecompositionKind;
  for (int seed = 0; seed < 40; seed += sized(1, 3)) {
    Random random(seed);
    const auto lattice = seed % 2 == 0 ? std::optional(random_lattice(random)) : std::nullopt;
    const graph::Hypergraph graph =
        lattice ? lattice_graph(*lattice) : random_hypergraph(random, seed, 2 * seed, 4);
    for (const Kind kind : {Kind::automatic, Kind::factors, Kind::spanning_trees,
                            Kind::unwound_tree, Kind::loops, Kind::blocks}) {
      for (const bool extra_edges : {false, true}) {
        SCOPED_TRACE(testing::Message() << "seed " << seed << ", kind " << static_cast<int>(kind));
        expect_valid(graph::decompose(graph, lattice, {.kind = kind, .extra_edges = extra_edges}),
                     graph);
      }
    }
  }
}

TEST(Decompose, CutsThePapersFiveByFiveGridAsInItsFigure) {
  using Kind = DecompositionKind;
  // The number of components, the nodes of the first, and the largest clique that any needs.
  const auto outline = [](Kind kind, std::optional<bool> extra_edges = {}) {
    const Decomposition cut = graph::decompose(lattice_graph({5, 5}), Lattice{5, 5},
                                               {.kind = kind, .extra_edges = extra_edges});
    int largest = 0;
    for (const graph::Component& component : cut.components) {
      const graph::Adjacency adjacency = graph::adjacency_with_blocks(component);
      largest = std::max(largest,
                         graph::elimination_cost(adjacency, graph::minimum_degree_order(adjacency))
                             .largest_clique);
    }
    return std::array{count_of(cut.components), count_of(cut.components[0].nodes), largest};
  };
  EXPECT_THAT(outline(Kind::factors), testing::ElementsAre(40, 2, 2));
  EXPECT_THAT(outline(Kind::spanning_trees), testing::ElementsAre(2, 25, 2));
  EXPECT_THAT(outline(Kind::unwound_tree), testing::ElementsAre(1 + 16, 25 + 16, 2));
  EXPECT_THAT(outline(Kind::loops), testing::ElementsAre(16, 4, 3));
  EXPECT_THAT(outline(Kind::blocks, false), testing::ElementsAre(4, 9, 4));
  EXPECT_THAT(outline(Kind::blocks, true), testing::ElementsAre(4, 9, testing::Ge(4)));
}

TEST(Decompose, ExtraEdgesAreOptional) {
  const auto largest_block = [](bool extra_edges) {
    const Decomposition cut =
        graph::decompose(lattice_graph({5, 5}), Lattice{5, 5},
                         {.kind = DecompositionKind::blocks, .extra_edges = extra_edges});
    int largest = 0;
    for (int block = 0; block < cut.components[0].blocks.size(); ++block) {
      largest = std::max(largest, count_of(cut.components[0].blocks[block]));
    }
    return largest;
  };
  EXPECT_EQ(largest_block(false), 2);
  EXPECT_EQ(largest_block(true), 3);
}

TEST(Decompose, StripsFollowThePaper) {
  const Decomposition strips = graph::decompose(lattice_graph({50, 50}), Lattice{50, 50}, {});
  ASSERT_EQ(strips.components.size(), 8);
  EXPECT_EQ(strips.components[1].nodes.front(), 6);
  EXPECT_EQ(strips.components[1].nodes.size(), 8 * 50);
  EXPECT_EQ(strips.components[1].blocks[0].size(), 8 * 2);
  EXPECT_EQ(forest_of(strips).trees.size(), 3) << "the inner strips share one tree";
}

// Counts the messages that a sweep passes in all components, per node.
double steps_per_node(Index rows, const DecompositionOptions& options) {
  const Lattice lattice{rows, 20};
  const Decomposition decomposition = graph::decompose(lattice_graph(lattice), lattice, options);
  const graph::JunctionForest forest = forest_of(decomposition);
  std::vector<int> focus(decomposition.components.size(), 0);
  std::vector<int> descent;
  double steps = 0;
  const auto count = [&](int /*clique*/) { ++steps; };
  const graph::Schedule schedule = graph::plan_sweep(decomposition, forest);
  for (const int agreement : schedule.stages[0].tasks.items()) {
    for (const auto [component, block, summarized] : decomposition.agreements[agreement]) {
      const graph::JunctionTree& tree = forest.trees[forest.tree_of[component]];
      graph::walk(tree, focus[component], tree.blocks.clique[block], descent, count, count);
      focus[component] = tree.blocks.clique[block];
    }
  }
  return steps / static_cast<double>(lattice.node_count());
}

TEST(Decompose, ASweepIsLinearInTheLengthOfItsComponents) {
  for (const DecompositionOptions& options :
       {DecompositionOptions{}, DecompositionOptions{.extra_edges = false},
        DecompositionOptions{.kind = DecompositionKind::unwound_tree}}) {
    EXPECT_LT(steps_per_node(800, options), 1.2 * steps_per_node(100, options));
  }
  const auto halves = [](int rows) {
    const graph::Grid grid({rows, 20});
    const auto left = grid.nodes_in(graph::Box{{0, 0, 0}, {1, rows, 11}});
    const auto right = grid.nodes_in(graph::Box{{0, 0, 9}, {1, rows, 20}});
    return DecompositionOptions{
        .pieces = {{left.begin(), left.end()}, {right.begin(), right.end()}}};
  };
  EXPECT_LT(steps_per_node(1600, halves(1600)), 1.5 * steps_per_node(200, halves(200)));
}

TEST(Decompose, ThinPiecesAreValidAndThinOnAnyGraph) {
  std::vector<graph::Hypergraph> graphs{{0, {}},
                                        {500, {}},
                                        complete_graph(40),
                                        with_hub({3000, {}}),
                                        with_hub(lattice_graph({30, 30})),
                                        lattice_graph({9, 9, 9})};
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const int count = random.between(1, 300);
    graphs.push_back(random_hypergraph(random, count, random.between(0, 3 * count), 4));
  }
  for (const graph::Hypergraph& graph : graphs) {
    const Decomposition pieces = graph::decompose(graph, std::nullopt, {.width = 3});
    expect_valid(pieces, graph);
    for (const graph::Component& piece : pieces.components) {
      const graph::Adjacency inside = graph::adjacency_of(piece.graph);
      EXPECT_LE(graph::elimination_cost(inside, graph::minimum_degree_order(inside)).largest_clique,
                18);
    }
  }
}

TEST(Decompose, NamesWhatGivenPiecesMiss) {
  const auto cut = [](std::vector<std::vector<Index>> pieces) {
    return graph::decompose(lattice_graph({4}), std::nullopt, {.pieces = std::move(pieces)});
  };
  expect_valid(cut({{1, 0, 1}, {3, 2, 1}}), lattice_graph({4}));
  expect_error<InvalidInput>("no piece holds node 3", [&] { cut({{0, 1, 2}}); });
  expect_error<InvalidInput>("factor on nodes 1, 2", [&] { cut({{0, 1}, {2, 3}}); });
  expect_error<InvalidInput>("piece 1 names node 4", [&] { cut({{0}, {4}}); });
  expect_error<InvalidInput>("piece 0 is empty", [&] { cut({{}, {1}}); });
}

TEST(Decompose, RefusesStripsThatCannotHoldTheFactors) {
  graph::Hypergraph graph = lattice_graph({6, 6});
  graph.edges.push_back({0, 1, 2});
  expect_error<InvalidInput>("width 2 .* span 3", [&] {
    graph::decompose(graph, Lattice{6, 6}, {.width = 2});
  });
  expect_error<InvalidInput>("blocks of width 2 .* span 3", [&] {
    graph::decompose(graph, Lattice{6, 6}, {.kind = DecompositionKind::blocks, .width = 2});
  });
  expect_error<InvalidInput>("need a model on a lattice", [&] {
    graph::decompose(graph, std::nullopt, {.kind = DecompositionKind::strips});
  });
  expect_error<InvalidInput>("width is -1",
                             [&] { graph::decompose(graph, std::nullopt, {.width = -1}); });
}

}  // namespace
}  // namespace dualfield::test
