#pragma once

#include <functional>
#include <vector>

#include "ranks/ranks.hpp"

namespace dualfield::graph {

/// A few nodes more in every front, or a solve for each, cost little. Many are a structure of their
/// own, such as a random effect.
constexpr int most_dense_rows = 64;

/// The nodes, in rising order, with far more neighbours than the rest, as fixed effects have. They
/// would hide a lattice, mislead a search for separators and join all tiles. If there are many, it
/// gives only those that touch a large part of the graph. Each rank gets its own.
std::vector<int> dense_rows(int node_count, const std::function<Index(int)>& degree,
                            const Ranks& ranks = {});

}  // namespace dualfield::graph
