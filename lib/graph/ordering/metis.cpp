#include "graph/ordering/metis.hpp"

#include <metis.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "dualfield/errors.hpp"
#include "graph/ordering/metis_guard.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::graph {
namespace {

struct MetisGraph {
  idx_t node_count;
  std::vector<idx_t> starts;
  std::vector<idx_t> neighbours;
};

MetisGraph to_metis(const Adjacency& graph) {
  if (graph.items().size() > std::size_t{std::numeric_limits<idx_t>::max()}) {
    throw InvalidInput("the graph has too many edges for METIS");
  }
  MetisGraph copy{graph.size(), {}, {graph.items().begin(), graph.items().end()}};
  for (int node = 0; node <= graph.size(); ++node) {
    copy.starts.push_back(static_cast<idx_t>(graph.start(node)));
  }
  return copy;
}

void check_metis(int status) {
  checkpoint();  // A Run that stops makes METIS leave as if out of memory.
  if (status == METIS_ERROR_MEMORY) throw OutOfMemory("METIS ran out of memory");
  if (status != METIS_OK) throw Error(text("METIS failed with status ", status));
}

std::vector<int> metis_parts(const Adjacency& graph, idx_t parts, std::span<const int> cost) {
  MetisGraph copy = to_metis(graph);
  std::vector<idx_t> weights(cost.begin(), cost.end());
  std::vector<idx_t> part_of(graph.size());
  idx_t constraints = 1;
  idx_t cut = 0;
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  // Parts must be free to differ in size, or cuts could not dodge the costly edges.
  if (!cost.empty()) options[METIS_OPTION_UFACTOR] = 300;
  const MetisGuard guard;
  check_metis((cost.empty() ? METIS_PartGraphRecursive : METIS_PartGraphKway)(
      &copy.node_count, &constraints, copy.starts.data(), copy.neighbours.data(), nullptr, nullptr,
      cost.empty() ? nullptr : weights.data(), &parts, nullptr, nullptr, options.data(), &cut,
      part_of.data()));
  return {part_of.begin(), part_of.end()};
}

IndexLists nonempty_groups(const std::vector<int>& part_of, int parts) {
  const IndexLists groups = IndexLists::grouped(part_of, parts);
  IndexLists nonempty;
  for (int part = 0; part < parts; ++part) {
    if (!groups[part].empty()) nonempty.push_back(groups[part]);
  }
  return nonempty;
}

}  // namespace

std::vector<int> nested_dissection_order(const Adjacency& graph, DissectionSettings settings) {
  if (graph.items().empty()) return first_indices(graph.size());
  MetisGraph copy = to_metis(graph);
  std::vector<idx_t> order(graph.size());
  std::vector<idx_t> positions(graph.size());
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = settings.seed;
  options[METIS_OPTION_UFACTOR] = static_cast<idx_t>(std::lround(1000 * settings.imbalance));
  const MetisGuard guard;
  check_metis(METIS_NodeND(&copy.node_count, copy.starts.data(), copy.neighbours.data(), nullptr,
                           options.data(), order.data(), positions.data()));
  return {order.begin(), order.end()};
}

IndexLists vertex_cut(const Adjacency& graph) {
  MetisGraph copy = to_metis(graph);
  std::vector<idx_t> side_of(graph.size());
  idx_t separator_size = 0;
  const MetisGuard guard;
  check_metis(METIS_ComputeVertexSeparator(&copy.node_count, copy.starts.data(),
                                           copy.neighbours.data(), nullptr, nullptr,
                                           &separator_size, side_of.data()));
  return IndexLists::grouped(std::vector<int>(side_of.begin(), side_of.end()), 3);
}

IndexLists partition(const Adjacency& graph, int parts, std::span<const int> cost) {
  // METIS prints a complaint when parts come out empty, so it only gets graphs with room to spare.
  if (parts >= 2 && graph.size() / parts >= 4 && !graph.items().empty()) {
    IndexLists groups = nonempty_groups(metis_parts(graph, parts, cost), parts);
    if (groups.size() >= 2) return groups;
  }
  std::vector<int> part_of(graph.size());
  for (int node = 0; node < graph.size(); ++node) {
    part_of[node] = static_cast<int>(Index{node} * parts / graph.size());
  }
  return nonempty_groups(part_of, parts);
}

}  // namespace dualfield::graph
