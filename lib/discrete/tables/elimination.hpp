#pragma once

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

struct ExactSolution {
  Assignment assignment;  ///< Meaningless if the bound is minus infinity.
  double upper_bound;     ///< The maximum, widened to allow for rounding.
};

/// The most entries of an order that so many bytes allow. A message has at most half as many as its
/// clique, at 8 bytes each, and offsets are ints.
inline double most_clique_entries(double memory) { return std::min(memory / 4, 2e9); }

/// Maximizes f by eliminating every variable in the given order. It keeps one double for each entry
/// of each message, which is at most half of the order's entries. Empty if the call
/// must finish first.
std::optional<ExactSolution> eliminate(const FactorGraph& factors, std::span<const int> order);

}  // namespace dualfield::discrete
