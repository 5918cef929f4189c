#pragma once

#include <functional>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

using StopCheck = std::function<bool()>;

struct ExactSolution {
  Assignment assignment;  ///< Meaningless if the bound is minus infinity.
  double upper_bound;     ///< The maximum, widened to allow for rounding.
};

/// Maximizes f by eliminating every variable in the given order. It keeps one double for each entry
/// of each message, which is at most half of the order's entries. Empty if stopped.
std::optional<ExactSolution> eliminate(const FactorGraph& factors, std::span<const int> order,
                                       int threads = 1, const StopCheck& stop = {});

}  // namespace dualfield::discrete
