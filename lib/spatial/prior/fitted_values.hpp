#pragma once

#include "spatial/prior/parameters.hpp"

/// From the optimizer's parameters back to those of the user.
namespace dualfield::spatial {

/// `given` with the rest taken from `parameters`, to five digits so that they are easy to retype.
FieldModel completed(FieldModel given, const Structure& structure, const Parameters& parameters,
                     const Frame& frame, double scale);
double five_digits(double value);

/// Wald intervals in the optimizer's coordinates, from the covariance of the free slots.
std::vector<FittedValue> intervals_of(const FieldModel& model, const Plan& plan,
                                      const Parameters& parameters, const Matrix& covariance);

}  // namespace dualfield::spatial
