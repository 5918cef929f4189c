#pragma once

#include <functional>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// Scores a variable's labels, given the labels so far. Variables without one hold -1.
using LabelScores =
    std::function<void(int variable, const Assignment& given, std::vector<double>& scores)>;

struct Decoding {
  enum class Outcome { found, gave_up, infeasible };
  Outcome outcome;
  Assignment assignment;
};

/// Gives each variable in turn its best label. Where tables forbid entries, it keeps them arc
/// consistent and backtracks, turning to the variables that fail most. It gives up after
/// `most_failures`, or at a failure once the call must finish. What it finds is feasible.
Decoding decode(const FactorGraph& factors, std::span<const int> order, const LabelScores& scores,
                int most_failures);

/// The same in the variables' own order, each taking the label that is best in its own tables.
Decoding decode_greedily(const FactorGraph& factors);

}  // namespace dualfield::discrete
