#pragma once

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// Merges each variable into a neighbour whose label determines its own, where that leaves the
/// tables small. A merged variable keeps one label and no factor. Entries are copied and never
/// summed, so a feasible assignment has the same terms in both models.
class Merging {
 public:
  explicit Merging(const FactorGraph& model);

  /// The merged model, or null if nothing merges.
  [[nodiscard]] const FactorGraph* factors() const { return merged_ ? &*merged_ : nullptr; }

  /// From the model's labels to the merged one's, and back.
  [[nodiscard]] Assignment merged(Assignment assignment) const;
  [[nodiscard]] Assignment unmerged(Assignment assignment) const;
  [[nodiscard]] LabelBounds unmerged(LabelBounds bounds) const;

  /// That `variable` takes labels[l] where `leader` takes l. That is -1 if no label goes with l.
  struct Dependency {
    int variable;
    int label_count;
    int leader;
    std::vector<int> labels;
  };

 private:
  std::optional<FactorGraph> merged_;
  std::vector<Dependency> dependencies_;  // A leader may itself be merged later.
};

}  // namespace dualfield::discrete
