#pragma once

#include <cmath>

#include "discrete/search/dual.hpp"
#include "discrete/tables/elimination.hpp"

namespace dualfield::discrete {

struct TiedBlocks {
  double upper_bound = HUGE_VAL;
  Assignment assignment;  ///< The given one with the blocks' best labels. It may be infeasible.
  double work = 0;
};

struct EliminationBudget {
  double work;          ///< In table entries, over all eliminations.
  double most_entries;  ///< Of any one, for memory.
};

/// Solves exactly the parts of the graph where an assignment falls short of the dual's maxima.
///
/// The shares on those parts and their rims are maximized together, and the others one by one,
/// which is still a bound. Where a part's best labels disagree with the assignment on its rim, the
/// part grows. Once none does, the bound is attained. This is CombiLP (Savchynskyy et al., 2013).
TiedBlocks solve_tied_blocks(const Dual& dual, Assignment assignment, EliminationBudget budget);

}  // namespace dualfield::discrete
