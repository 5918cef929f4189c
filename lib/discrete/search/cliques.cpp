#include "discrete/search/cliques.hpp"

#include <algorithm>

#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

constexpr double least_first_chance = 0.05;
constexpr double least_total_chance = 1.1;
constexpr int most_members = 128;
constexpr std::size_t most_conflict_edges = 20'000'000;

// A label in a clique of this round counts for this much less, so that the next cliques differ.
constexpr double reuse_toll = 0.02;

// A node for each label of each variable. Neighbours exclude each other.
class ConflictGraph {
 public:
  explicit ConflictGraph(const FactorGraph& constraints) : constraints_(&constraints) {
    for (int variable = 0; variable < constraints.variable_count(); ++variable) {
      first_nodes_.push_back(count_of(variable_of));
      variable_of.insert(variable_of.end(), constraints.labels[variable], variable);
    }
    for (int factor = 0;
         factor < constraints.factor_count() && edges_.items().size() < most_conflict_edges;
         ++factor) {
      table_checkpoint(factor, constraints.stored(factor).size());
      if (constraints.scope(factor).size() == 2 && constraints.is_hard(factor))
        add_conflicts(factor);
    }
    edges_at_ = edges_.transposed(count_of(variable_of));
  }

  [[nodiscard]] bool is_empty() const { return edges_.size() == 0; }
  [[nodiscard]] bool has_conflicts(int node) const { return !edges_at_[node].empty(); }
  [[nodiscard]] int label_of(int node) const { return node - first_nodes_[variable_of[node]]; }

  // With the other labels of its variable.
  void list_neighbours(int node, std::vector<int>& neighbours) const {
    neighbours.clear();
    for (const int edge : edges_at_[node])
      neighbours.push_back(edges_[edge][0] + edges_[edge][1] - node);
    const int variable = variable_of[node];
    for (int label = 0; label < constraints_->labels[variable]; ++label) {
      if (label != label_of(node)) neighbours.push_back(first_nodes_[variable] + label);
    }
  }

  std::vector<int> variable_of;

 private:
  void add_conflicts(int factor) {
    const auto scope = constraints_->scope(factor);
    const int columns = constraints_->labels[scope[1]];
    for (int entry = 0; const double value : constraints_->table(factor, scratch_)) {
      if (value == forbidden)
        edges_.push_back(
            {first_nodes_[scope[0]] + entry / columns, first_nodes_[scope[1]] + entry % columns});
      ++entry;
    }
  }

  const FactorGraph* constraints_;
  std::vector<int> first_nodes_;
  IndexLists edges_;
  IndexLists edges_at_;
  std::vector<double> scratch_;
};

// Takes the heaviest node that excludes all so far, until none is left.
std::vector<int> greedy_clique(const ConflictGraph& graph, int start,
                               std::span<const double> weights, graph::SubsetNumbering& adjacent) {
  std::vector<int> members{start};
  std::vector<int> candidates;
  std::vector<int> neighbours;
  graph.list_neighbours(start, candidates);
  std::erase_if(candidates, [&](int node) { return !graph.has_conflicts(node); });
  while (!candidates.empty() && count_of(members) < most_members) {
    members.push_back(std::ranges::max(candidates, {}, [&](int node) { return weights[node]; }));
    graph.list_neighbours(members.back(), neighbours);
    adjacent.select(neighbours);
    std::erase_if(candidates, [&](int node) { return adjacent[node] < 0; });
  }
  std::ranges::sort(members);
  return members;
}

Clique clique_of(const ConflictGraph& graph, std::span<const int> nodes) {
  Clique clique;
  std::vector<int> labels;
  for (int i = 0; i < count_of(nodes); ++i) {
    const int variable = graph.variable_of[nodes[i]];
    labels.push_back(graph.label_of(nodes[i]));
    if (i + 1 < count_of(nodes) && graph.variable_of[nodes[i + 1]] == variable) continue;
    clique.variables.push_back(variable);
    clique.labels.push_back(labels);
    labels.clear();
  }
  return clique;
}

}  // namespace

void Clique::add_selector(FactorGraph& factors) const {
  const int choices = count_of(variables) + 1;
  const int selector = factors.add_variable(choices);
  std::vector<double> table;
  for (int member = 0; member < count_of(variables); ++member) {
    table.clear();
    for (int label = 0; label < factors.labels[variables[member]]; ++label) {
      const bool is_taken = std::ranges::binary_search(labels[member], label);
      for (int choice = 0; choice < choices; ++choice)
        table.push_back(is_taken == (choice == member) ? 0 : forbidden);
    }
    factors.add(std::array{variables[member], selector}, table);
  }
}

int Clique::selector_label(const Assignment& assignment) const {
  int member = 0;
  while (member < count_of(variables) &&
         !std::ranges::binary_search(labels[member], assignment[variables[member]]))
    ++member;
  return member;
}

std::vector<Clique> violated_cliques(const FactorGraph& constraints, const Dual& dual,
                                     double temperature, double most_entries) {
  const ConflictGraph graph(constraints);
  if (graph.is_empty()) return {};
  std::vector<double> chances;
  std::vector<double> of_variable;
  Dual::Scratch scratch;
  for (int variable = 0; variable < constraints.variable_count(); ++variable) {
    checkpoint(variable);
    dual.label_chances(variable, temperature, scratch, of_variable);
    chances.insert(chances.end(), of_variable.begin(), of_variable.end());
  }
  std::vector<int> starts = first_indices(count_of(chances));
  std::erase_if(starts, [&](int node) {
    return !(chances[node] > least_first_chance) || !graph.has_conflicts(node);
  });
  std::ranges::stable_sort(starts, std::greater<>(), [&](int node) { return chances[node]; });

  std::vector<double> weights = chances;
  graph::SubsetNumbering adjacent(count_of(chances));
  std::vector<Clique> cliques;
  for (const int start : starts) {
    if (weights[start] < chances[start] || must_finish()) continue;
    const std::vector<int> nodes = greedy_clique(graph, start, weights, adjacent);
    double total = 0;
    for (const int node : nodes) total += chances[node];
    Clique clique = clique_of(graph, nodes);
    double entries = 0;
    for (const int variable : clique.variables)
      entries += (count_of(clique.variables) + 1) * constraints.labels[variable];
    if (!(total > least_total_chance) || clique.variables.size() < 3 || entries > most_entries)
      continue;
    most_entries -= entries;
    for (const int node : nodes) weights[node] -= reuse_toll;
    cliques.push_back(std::move(clique));
  }
  return cliques;
}

}  // namespace dualfield::discrete
