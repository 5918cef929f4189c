#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <vector>

#include "dualfield/control.hpp"
#include "dualfield/discrete/result.hpp"

namespace dualfield {

/// For solve_map().
struct MapOptions {
  /// The gap, in natural logarithms, at which an assignment counts as optimal.
  double tolerance = 1e-6;

  /// Seconds, or 0 for no limit. One attempt to find an assignment is made whatever it is.
  double time_limit = 60;

  /// Bytes for tightening, for search trees and for exact elimination. 0 allows 2 GB, or half of
  /// what the machine has free if that is less.
  double memory_limit = 0;

  int threads = 0;  ///< 0 uses every core. Only a run that the time limit stops depends on it.

  /// If given, the search stops soon after this becomes true. A signal handler may set it.
  const std::atomic<bool>* interrupt = nullptr;

  /// Called after each round of the search, on the calling thread.
  std::function<Control(const MapProgress&)> on_progress{};
};

/// The most probable assignment, with a proof or a stated gap.
///
/// It lowers the Lagrangian dual by averaging marginals, and tightens it with cliques, loops and
/// blocks. Labels that the bound rules out are removed, whatever is then thin enough is solved
/// exactly, and a bound that stalls is split by branching. Depth-first search, local search and a
/// SAT solver run beside that. It can be stopped at any time.
///
/// Throws InvalidInput for bad options. Beside `memory_limit`, it takes a few copies of the model.
DUALFIELD_EXPORT MapResult solve_map(const DiscreteModel& model, const MapOptions& options = {});

/// Some factors and observations that allow no assignment between them.
struct Conflict {
  std::vector<Index> factors{};       ///< Counted from 0, in the order in which they were added.
  std::vector<Index> observations{};  ///< The variables whose evidence takes part.
  std::string description{};          ///< For a message, with any names.
};

/// Why a model that solve_map() calls infeasible is so. No member of the conflict can be left out,
/// unless it has over a thousand or that is hard to decide. It is empty if none is found in time.
/// If the cause is the least log value, it has only a description.
DUALFIELD_EXPORT Conflict find_conflict(const DiscreteModel& model, const MapOptions& options = {});

}  // namespace dualfield
