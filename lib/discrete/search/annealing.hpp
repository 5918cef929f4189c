#pragma once

#include "discrete/model/factor_graph.hpp"
#include "support/random.hpp"

namespace dualfield::discrete {

/// Simulated annealing: changes one variable at a time, downhill too, while it cools. It may pass
/// through forbidden entries at a price. `work` is counted as for a sweep of the dual.
///
/// Gives the best feasible assignment that it met, if that beats the start, which must be feasible.
std::optional<Assignment> anneal(const FactorGraph& factors, const Assignment& start, double work,
                                 SearchDraws& random);

}  // namespace dualfield::discrete
