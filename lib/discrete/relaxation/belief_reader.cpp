#include "discrete/relaxation/belief_reader.hpp"

#include <algorithm>

#include "graph/ordering/table_elimination.hpp"

namespace dualfield::discrete {

BeliefReader::BeliefReader(ReplicatedModel& model)
    : labels_(&model.labels()),
      beliefs_(model.beliefs()),
      cliques_at_(beliefs_.scopes.transposed(count_of(*labels_))),
      bound_(beliefs_.dual + 2 * model.allowance()) {}

std::span<const double> BeliefReader::clique_maxima(int clique, int variable,
                                                    const Assignment& given) {
  return maxima_.of(beliefs_.scopes[clique], *labels_, beliefs_.tables[clique], variable, given);
}

void BeliefReader::label_scores(int variable, const Assignment& given,
                                std::vector<double>& scores) {
  scores.assign((*labels_)[variable], 0);
  for (const int clique : cliques_at_[variable]) {
    std::ranges::transform(scores, clique_maxima(clique, variable, given), scores.begin(),
                           std::plus<>());
  }
}

// Each component loses at least what any one of its cliques does.
LabelBounds BeliefReader::label_bounds(int count) {
  LabelBounds bounds;
  for (int variable = 0; variable < count; ++variable) {
    std::vector<double>& total = bounds.emplace_back((*labels_)[variable], bound_);
    checkpoint(variable);
    std::vector<double> before;
    int component = -1;
    for (const int clique : cliques_at_[variable]) {
      if (beliefs_.component_of[clique] != component) before = total;
      component = beliefs_.component_of[clique];
      const auto maxima = clique_maxima(clique, variable, {});
      for (int label = 0; label < count_of(total); ++label) {
        total[label] = std::min(total[label], before[label] + maxima[label]);
      }
    }
  }
  return bounds;
}

std::optional<LabelBounds> exact_max_marginals(const FactorGraph& model, double most_entries) {
  constexpr int most_variables = 128;

  const int count = model.variable_count();
  if (count == 0 || count > most_variables) return std::nullopt;
  auto order =
      graph::cheap_table_order(graph::adjacency_of(model.graph), model.labels, most_entries, 1, 0);
  if (!order) return std::nullopt;
  graph::Component whole{first_indices(count),
                         model.graph,
                         first_indices(model.factor_count()),
                         {},
                         std::move(order->order)};
  AugmentedGraph augmented;
  augmented.decomposition.components.push_back(std::move(whole));
  augmented.labels = model.labels;
  const Context context(Resources{.threads = 1});  // The search's memory limit is for other tables.
  ReplicatedModel tables(model, std::move(augmented), count);
  return BeliefReader(tables).label_bounds(count);
}

}  // namespace dualfield::discrete
