#pragma once

#include "dualfield/gaussian/relaxation.hpp"
#include "gaussian/thin/thin_model.hpp"
#include "graph/decomposition/schedule.hpp"

namespace dualfield::gaussian {

/// The back end that the options ask for, or else the one that is expected to sweep faster. For
/// CHOLMOD it replaces the forest by that of Boost.Graph's orders.
Backend choose_backend(const graph::Decomposition& decomposition, const graph::Schedule& schedule,
                       const RelaxationOptions& options, graph::JunctionForest& forest);

/// How one thread takes Schur complements under a back end.
Eliminator eliminator_for(Backend backend);

}  // namespace dualfield::gaussian
