#pragma once

#include "discrete/search/dual.hpp"

namespace dualfield::discrete {

/// A closed walk through variables, on which no joint distribution has the dual's marginals.
struct FrustratedLoop {
  std::vector<int> variables;
  std::vector<int> factors;  ///< That join each variable to the next.
  double violation;          ///< Up to 1.
};

/// Finds violated cycle inequalities (Barahona and Mahjoub, 1986; Sontag and Jaakkola, 2007).
///
/// Ask of each tied variable whether it takes a certain label. Around a loop, the answer changes
/// an even number of times. So if each edge is guessed to change it or not, with an odd number of
/// changes, the chances that the guesses are wrong sum to at least 1. Shortest paths find the loops
/// where, under the marginals at the temperature, they do not.
std::vector<FrustratedLoop> frustrated_loops(const Dual& dual, double temperature);

/// Scopes that make the dual consistent on the best loops: a loop's factors as one block if that is
/// small, and otherwise its triangles. Their new tables have at most `most_entries` in all.
IndexLists tightening_scopes(const FactorGraph& factors, std::vector<FrustratedLoop> loops,
                             double most_entries);

}  // namespace dualfield::discrete
