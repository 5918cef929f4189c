#pragma once

#include <limits>
#include <vector>

#include "dualfield/discrete/model.hpp"

namespace dualfield {

/// The state of a search or a relaxation. log_value <= the optimum <= upper_bound.
struct MapProgress {
  int iterations = 0;  ///< Sweeps so far.
  double log_value = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();
  double seconds = 0;
};

/// What a result claims.
enum class MapStatus {
  optimal,     ///< upper_bound - log_value is within the tolerance.
  gap,         ///< The assignment is feasible, and at most upper_bound - log_value from the best.
  unsolved,    ///< It stopped before it found a feasible assignment or proved that there is none.
  infeasible,  ///< The factors and the evidence forbid every assignment.
};

/// An assignment, and a bound on how much better any other can be.
struct MapResult {
  static constexpr int no_label = -1;

  MapStatus status = MapStatus::unsolved;

  /// The best feasible assignment found, and f of it. Empty, and minus infinity, if there is none.
  Assignment assignment;
  double log_value = -std::numeric_limits<double>::infinity();

  /// No assignment has a higher f. It is widened to allow for rounding. The search rounds it down
  /// to any unit that all values are multiples of.
  double upper_bound = std::numeric_limits<double>::infinity();

  /// The gap that counts as a proof: the option, plus 1e-12 of |log_value| unless the search could
  /// add whole numbers exactly.
  double tolerance = 0;

  /// For each variable and label, an upper bound on f over the assignments that use the label.
  std::vector<std::vector<double>> max_marginals;

  /// The label with the highest max-marginal, or no_label at `ties`: the variables where several
  /// are highest. This is an estimate, and proves nothing.
  Assignment partial;
  std::vector<Index> ties;

  /// The label that every optimal assignment is proved to use, or no_label. The proof is that
  /// every other label's max-marginal lies below log_value.
  Assignment persistent;

  int iterations = 0;  ///< Sweeps.
};

}  // namespace dualfield
