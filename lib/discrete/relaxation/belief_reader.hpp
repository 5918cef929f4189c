#pragma once

#include "discrete/relaxation/replicated_model.hpp"

namespace dualfield::discrete {

/// Reads labels and max-marginals from a replicated model as it stands.
class BeliefReader {
 public:
  explicit BeliefReader(ReplicatedModel& model);

  /// The dual at temperature 0, which reading had to find.
  [[nodiscard]] double dual() const { return beliefs_.dual; }

  /// The sum over a variable's cliques of their max-marginals, given the labels so far.
  void label_scores(int variable, const Assignment& given, std::vector<double>& scores);

  /// A bound on f for each label of the first `count` variables. With one component it is exact.
  LabelBounds label_bounds(int count);

 private:
  std::span<const double> clique_maxima(int clique, int variable, const Assignment& given);

  const std::vector<int>* labels_;
  ReplicatedModel::Beliefs beliefs_;
  IndexLists cliques_at_;
  double bound_;
  ConditionalMaxima maxima_;
};

/// The max-marginals of a model, if it has few variables and an order of so few entries.
std::optional<LabelBounds> exact_max_marginals(const FactorGraph& model, double most_entries);

}  // namespace dualfield::discrete
