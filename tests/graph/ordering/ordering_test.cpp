#include "graph/ordering/ordering.hpp"

#include <cstdlib>
#include <set>
#include <thread>

#include "graph/lattice/lattice_guess.hpp"
#include "graph/ordering/graph_dissection.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "graph/ordering/metis.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/graphs.hpp"
#include "helpers/random_models.hpp"
#include "support/context.hpp"

namespace dualfield::test {
namespace {

using graph::Adjacency;

void expect_permutation(std::vector<int> order, int count) {
  std::ranges::sort(order);
  EXPECT_EQ(order, first_indices(count));
}

graph::EliminationCost eliminate_by_hand(const Adjacency& adjacency,
                                         const std::vector<int>& order) {
  std::vector<std::set<int>> neighbours(adjacency.size());
  for (const int node : order) {
    neighbours[node].insert(adjacency[node].begin(), adjacency[node].end());
  }
  graph::EliminationCost cost;
  for (const int node : order) {
    const int size = count_of(neighbours[node]) + 1;
    cost.largest_clique = std::max(cost.largest_clique, size);
    cost.operations += size * size;
    for (const int other : neighbours[node]) {
      neighbours[other].insert(neighbours[node].begin(), neighbours[node].end());
      neighbours[other].erase(other);
      neighbours[other].erase(node);
    }
  }
  return cost;
}

TEST(Ordering, HandlesTheGraphsThatBreakBoost) {
  for (const int count : {0, 1, 2, 3, 17, 150}) {
    for (const auto& graph : {complete_graph(count), graph::Hypergraph{count, {}}}) {
      const Adjacency adjacency = graph::adjacency_of(graph);
      expect_permutation(graph::minimum_degree_order(adjacency), count);
      expect_permutation(graph::nested_dissection_order(adjacency), count);
    }
  }
}

TEST(Ordering, ADissectionLeavesPartsThatNoEdgeJoins) {
  Random random(1);
  const Adjacency grid = graph::Grid(Lattice{40, 50}).nearest_neighbours();
  for (const Adjacency& adjacency :
       {grid, graph::adjacency_of(random_hypergraph(random, 1200, 700, 3)),
        graph::adjacency_of({1100, {}}), graph::adjacency_of(with_hub({900, {}}))}) {
    const auto on_threads = [&](int threads) {
      const Context context(Resources{.threads = threads});
      return graph::dissect(adjacency);
    };
    const graph::Dissection dissection = on_threads(1);
    EXPECT_EQ(on_threads(3).parts, dissection.parts);
    EXPECT_GE(dissection.parts.size(), 2);
    std::vector<int> all = dissection.separators;
    for (const std::vector<int>& part : dissection.parts) {
      std::set<int> allowed(dissection.separators.begin(), dissection.separators.end());
      allowed.insert(part.begin(), part.end());
      for (const int node : part)
        EXPECT_TRUE(std::ranges::all_of(adjacency[node],
                                        [&](int other) { return allowed.contains(other); }));
      all.insert(all.end(), part.begin(), part.end());
    }
    expect_permutation(all, adjacency.size());
  }
}

TEST(Ordering, AHaloKeepsOnlyTheEdgesThatTouchThePart) {
  const Adjacency square = graph::Grid(Lattice{2, 3}).nearest_neighbours();
  graph::SubsetNumbering numbering(square.size());
  Adjacency expected;  // Of the nodes 1, 2, 0, 4 and 5.
  for (const auto& neighbours : std::vector<std::vector<int>>{{1, 2, 3}, {0, 4}, {0}, {0}, {1}})
    expected.push_back(neighbours);
  EXPECT_EQ(graph::adjacency_with_halo(square, std::array{1, 2}, numbering), expected);
}

TEST(Ordering, LeavesNoFillOnAStar) {
  const Adjacency star = graph::adjacency_of(with_hub({40'000, {}}));
  EXPECT_EQ(graph::elimination_cost(star, graph::minimum_degree_order(star)).largest_clique, 2);
}

TEST(Ordering, CostMatchesEliminationByHand) {
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const int count = random.between(1, 30);
    const Adjacency adjacency =
        graph::adjacency_of(random_hypergraph(random, count, random.between(0, 3 * count), 5));
    const std::vector<int> order = graph::elimination_order(adjacency);
    expect_permutation(order, count);
    const graph::EliminationCost expected = eliminate_by_hand(adjacency, order);
    EXPECT_EQ(graph::elimination_cost(adjacency, order).largest_clique, expected.largest_clique);
    EXPECT_EQ(graph::elimination_cost(adjacency, order).operations, expected.operations);
  }
}

TEST(Ordering, DissectionWinsOnAVolume) {
  const graph::Grid grid({18, 18, 18});
  const Adjacency volume = grid.nearest_neighbours();
  const auto cost = [&](const std::vector<int>& order) {
    return graph::elimination_cost(volume, order).operations;
  };
  EXPECT_LT(cost(graph::elimination_order(volume)), cost(graph::minimum_degree_order(volume)));
  EXPECT_LT(cost(graph::lattice_dissection_order(grid, volume).value()),
            cost(graph::nested_dissection_order(volume)));
}

TEST(Ordering, LatticeDissectionCoversEveryShapeWhateverTheThreads) {
  for (const Lattice& lattice :
       {Lattice{1}, Lattice{100}, Lattice{1, 9}, Lattice{200, 170}, Lattice{7, 1, 9}}) {
    const graph::Grid grid(lattice);
    const auto order_on = [&](int threads) {
      const Context context(Resources{.threads = threads});
      return graph::lattice_dissection_order(grid, grid.nearest_neighbours());
    };
    const auto order = order_on(1);
    expect_permutation(order.value(), grid.node_count());
    EXPECT_EQ(order_on(3), order);
  }
}

TEST(Ordering, LatticeDissectionDeclinesLongEdges) {
  graph::Hypergraph ring = lattice_graph({40});
  ring.edges.push_back({0, 39});
  EXPECT_FALSE(graph::lattice_dissection_order(graph::Grid({40}), graph::adjacency_of(ring)));
}

TEST(Ordering, MetisRepeatsAndLeavesTheHostsRandomNumbersAlone) {
  const Adjacency grid = graph::Grid({40, 40}).nearest_neighbours();
  std::srand(7);
  const int expected = std::rand();
  std::srand(7);
  const std::vector<int> alone = graph::nested_dissection_order(grid);
  EXPECT_EQ(std::rand(), expected);

  const std::jthread other([&] { EXPECT_EQ(graph::nested_dissection_order(grid), alone); });
  EXPECT_EQ(graph::nested_dissection_order(grid), alone);
}

TEST(Lattice, IsGuessedFromTheNumbering) {
  for (const Lattice& lattice : {Lattice{12, 20}, Lattice{9, 10, 11}}) {
    EXPECT_EQ(graph::guess_lattice(graph::Grid(lattice).nearest_neighbours()).value().extents(),
              lattice.extents());
  }
  EXPECT_FALSE(graph::guess_lattice(graph::adjacency_of(with_hub(lattice_graph({9, 11})))));
}

TEST(Lattice, RefusesImpossibleShapes) {
  expect_error<InvalidInput>("dimensions", [] { Lattice({2, 2, 2, 2}); });
  expect_error<InvalidInput>("positive", [] { Lattice({3, 0}); });
  expect_error<InvalidInput>("too large", [] { Lattice({1 << 30, 1 << 30, 1 << 30}); });
}

}  // namespace
}  // namespace dualfield::test
