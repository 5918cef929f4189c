#include "graph/ordering/ordering.hpp"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/minimum_degree_ordering.hpp>
#include <cmath>
#include <memory>

#include "graph/ordering/metis.hpp"
#include "support/context.hpp"
#include "support/thread_pool.hpp"

namespace dualfield::graph {
namespace {

// METIS takes about as long per entry of the graph's matrix as this many operations.
constexpr double metis_cost_per_entry = 2e4;
// Minimum degree is about the best order of a graph this thin.
constexpr int widest_thin_graph = 48;
// A run of sweeps costs about this many eliminations at the speed of BLAS.
constexpr double eliminations_per_run = 1e4;

std::vector<int> boost_minimum_degree(const Adjacency& graph) {
  if (graph.items().empty()) return first_indices(graph.size());
  // Boost reads out of bounds when its first elimination takes the whole graph, as on a complete
  // one. One extra edge, apart from the rest, rules that out.
  const int count = graph.size() + 2;
  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> copy(count);
  for (int node = 0; node < graph.size(); ++node) {
    for (const int neighbour : graph[node]) boost::add_edge(node, neighbour, copy);
  }
  boost::add_edge(count - 2, count - 1, copy);
  boost::add_edge(count - 1, count - 2, copy);

  std::vector<int> degrees(count, 0);
  std::vector<int> positions(count, 0);
  std::vector<int> order(count, 0);
  std::vector<int> supernode_sizes(count, 1);
  const auto index = boost::get(boost::vertex_index, copy);
  boost::minimum_degree_ordering(
      copy, boost::make_iterator_property_map(degrees.data(), index), positions.data(),
      order.data(), boost::make_iterator_property_map(supernode_sizes.data(), index), 0, index);
  std::erase_if(order, [&](int node) { return node >= graph.size(); });
  return order;
}

}  // namespace

std::vector<int> minimum_degree_order(const Adjacency& graph) {
  // Boost rescans a hub's neighbours whenever one is eliminated, which is quadratic on a star.
  const double hub_degree = 16 + 10 * std::sqrt(graph.size());
  std::vector<int> ordinary;
  std::vector<int> hubs;
  for (int node = 0; node < graph.size(); ++node) {
    (count_of(graph[node]) > hub_degree ? hubs : ordinary).push_back(node);
  }
  SubsetNumbering numbering(graph.size());
  const auto found = std::make_shared<std::vector<int>>();
  run_abandonable(graph.items().size(),
                  [found, inside = induced_adjacency(graph, ordinary, numbering)] {
                    *found = boost_minimum_degree(inside);
                  });
  std::vector<int> order = std::move(*found);
  for (int& node : order) node = ordinary[node];
  order.insert(order.end(), hubs.begin(), hubs.end());
  return order;
}

EliminationCost elimination_cost(const Adjacency& graph, std::span<const int> order) {
  // Row i of the factor is the part of the elimination tree between i and its earlier neighbours.
  const std::vector<int> rank = inverse_permutation(order);
  std::vector<int> parent(graph.size(), -1);
  std::vector<int> last_row(graph.size(), -1);
  std::vector<int> clique_sizes(graph.size(), 1);
  for (int row = 0; row < graph.size(); ++row) {
    checkpoint(row);
    for (const int neighbour : graph[order[row]]) {
      for (int at = rank[neighbour]; at < row && last_row[at] != row; at = parent[at]) {
        if (parent[at] < 0) parent[at] = row;
        last_row[at] = row;
        ++clique_sizes[at];
      }
    }
  }
  EliminationCost cost;
  for (const int size : clique_sizes) {
    cost.largest_clique = std::max(cost.largest_clique, size);
    cost.operations += static_cast<double>(size) * size;
  }
  return cost;
}

bool dissection_may_pay(const Adjacency& graph, double operations) {
  return operations >
         metis_cost_per_entry * static_cast<double>(graph.items().size() + graph.size());
}

std::vector<int> elimination_order(const Adjacency& graph) {
  std::vector<int> order = minimum_degree_order(graph);
  const EliminationCost cost = elimination_cost(graph, order);
  // METIS cannot improve on one clique that holds most of the graph.
  if (cost.largest_clique <= widest_thin_graph || 2 * cost.largest_clique > graph.size() ||
      !dissection_may_pay(graph, eliminations_per_run * cost.operations)) {
    return order;
  }
  std::vector<int> dissected = nested_dissection_order(graph);
  return elimination_cost(graph, dissected).operations < cost.operations ? dissected : order;
}

}  // namespace dualfield::graph
