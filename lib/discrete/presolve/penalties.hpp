#pragma once

#include "discrete/model/incumbent.hpp"

namespace dualfield::discrete {

/// A model whose huge penalties are forbidden. It has every optimum of the original.
struct WithoutPenalties {
  FactorGraph factors;
  double penalized_bound;   ///< On f wherever one of those penalties is paid.
  Assignment assignment{};  ///< One that pays none, if one was looked for.
};

/// A penalty is huge if it outweighs all lesser losses together, so that any assignment that avoids
/// the penalties beats any that pays one. Empty if there are none, or no such assignment is found.
/// `maxima` is their sum_of_maxima().
std::optional<WithoutPenalties> without_penalties(const FactorGraph& factors, double maxima);

/// Here it is huge if the incumbent rules it out, even with every other table at its maximum. Empty
/// if none is.
std::optional<WithoutPenalties> without_penalties(const FactorGraph& factors, double maxima,
                                                  const Incumbent& incumbent);

}  // namespace dualfield::discrete
