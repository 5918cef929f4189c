#pragma once

#include <map>

#include "discrete/model/factor_graph.hpp"
#include "discrete/tables/projection.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "graph/decomposition/decomposition.hpp"

namespace dualfield::discrete {

/// A decomposition with what its summary variables add to it.
struct AugmentedGraph {
  graph::Decomposition decomposition;
  std::vector<int> labels;  ///< Of the model's variables, then of the summaries.

  /// By component. Such a component is one clique, and its last block is the summarized one. The
  /// map leads from that block's entries to the labels of its pair of summaries.
  std::map<int, Projection> summary_maps{};
};

/// Adds a coarse scale. Each pair of summaries whose blocks share a factor gets a fine component on
/// both blocks, which agrees with the decomposition on the factors inside it, and with the coarse
/// loops on the pair. Throws InvalidInput for a bad summary, or a pair of blocks that is too large.
void add_summaries(const FactorGraph& model, const std::vector<SummaryVariable>& summaries,
                   AugmentedGraph& augmented);

}  // namespace dualfield::discrete
