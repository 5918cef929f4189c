#include "linalg/batched/lane_pattern.hpp"

#include <array>

#include "graph/ordering/metis.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/cholmod/analysis.hpp"

namespace dualfield::linalg {
namespace {

// Bounds factor each matrix and invert it, at less than the speed of BLAS.
constexpr double eliminations_per_matrix = 4;
constexpr double most_loss_of_a_known_order = 1.1;

// METIS's dissections of one cube differ by half in their work, since only some find its diagonal
// planes. Attempt k saves about 1/k^2 of the work, and uneven halves often save more.
constexpr int most_attempts = 6;
constexpr std::array imbalances{0.4, 0.6, 0.2};

}  // namespace

graph::Hypergraph LanePattern::couplings() const {
  graph::Hypergraph graph{private_count + shared_count + 1, {}};
  graph.edges.reserve(entries.size(), 2 * entries.size());
  for (const auto& [row, column] : entries) {
    if (row != column) graph.edges.push_back({row, column});
  }
  return graph;
}

std::vector<int> LanePattern::completed(std::vector<int> order) const {
  for (int shared = 0; shared <= shared_count; ++shared) order.push_back(private_count + shared);
  return order;
}

std::size_t LanePattern::hash() const {
  // Four independent sums, because one chain of multiplications would be the slowest step.
  constexpr std::size_t multiplier = 0x9E37'79B9'7F4A'7C15;
  std::array<std::size_t, 4> sums{};
  for (std::size_t i = 0; i < entries.size(); ++i) {
    sums[i % 4] =
        sums[i % 4] * multiplier + (std::size_t{1} << 24) * entries[i].row + entries[i].column;
  }
  return sums[0] + 3 * sums[1] + 5 * sums[2] + 7 * sums[3] + private_count;
}

LaneOrder find_order(const LanePattern& pattern, int matrices) {
  const graph::Adjacency whole = graph::adjacency_of(pattern.couplings());
  auto [by_degree, degree_cost] = constrained_minimum_degree(whole, pattern.private_count);
  by_degree.resize(pattern.private_count);
  LaneOrder best{std::move(by_degree), degree_cost};
  const auto may_pay = [&](int attempt) {
    return graph::dissection_may_pay(
        whole, eliminations_per_matrix * matrices * best.operations / (attempt * attempt));
  };
  if (!may_pay(1)) return best;
  graph::SubsetNumbering numbering(whole.size());
  const graph::Adjacency inside =
      graph::induced_adjacency(whole, first_indices(pattern.private_count), numbering);
  for (int attempt = 1; attempt <= most_attempts && may_pay(attempt); ++attempt) {
    std::vector<int> dissected = graph::nested_dissection_order(
        inside, {.seed = attempt, .imbalance = imbalances[(attempt - 1) % imbalances.size()]});
    const double cost = graph::elimination_cost(whole, pattern.completed(dissected)).operations;
    if (cost < best.operations) best = {std::move(dissected), cost};
  }
  return best;
}

const LaneOrder* fitting_order(const LanePattern& pattern, std::span<const LaneOrder> known) {
  if (known.empty()) return nullptr;
  const graph::Adjacency whole = graph::adjacency_of(pattern.couplings());
  for (const LaneOrder& order : known) {
    if (graph::elimination_cost(whole, pattern.completed(order.variables)).operations <=
        most_loss_of_a_known_order * order.operations)
      return &order;
  }
  return nullptr;
}

}  // namespace dualfield::linalg
