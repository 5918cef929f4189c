#pragma once

#include "dualfield/gaussian/model.hpp"

namespace dualfield::benchmarks {

struct CholmodTimes {
  double analysis = 0;
  double factorization = 0;  ///< The fastest of several, at the best number of threads.
};

/// CHOLMOD through its own interface, with its default choice of ordering.
CholmodTimes time_default_cholmod(const GaussianModel& model);

/// CHOLMOD with our geometric dissection of the lattice, and the supernodes that suit it best.
CholmodTimes time_tuned_cholmod(const GaussianModel& model);

}  // namespace dualfield::benchmarks
