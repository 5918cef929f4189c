#pragma once

#include <functional>
#include <optional>

#include "discrete/model/factor_graph.hpp"
#include "dualfield/discrete/map.hpp"

namespace dualfield::discrete {

/// The max-marginals of a model, if another method can give them from tables of so many entries.
using ExactMaxMarginals =
    std::function<std::optional<LabelBounds>(const FactorGraph&, double most_entries)>;

/// The search that solve_map() describes, within the limits of the current Context.
MapResult search_for_map(const FactorGraph& model, const MapOptions& options,
                         const ExactMaxMarginals& exact_max_marginals);

}  // namespace dualfield::discrete
