#pragma once

#include <span>

#include "gaussian/model/model_data.hpp"

/// Clamping the nodes outside a neighbourhood I can only lower the variances inside it, and leaves
/// the information J_II. So (J_II)^-1 is a lower bound on the covariance of I. It needs no split.
namespace dualfield::gaussian {

/// Each node's best bound over thin, overlapping neighbourhoods at the scale of `width`.
Vector variance_lower_bounds(const ModelData& model, int width);

/// The bound from one neighbourhood around the nodes.
Matrix covariance_lower_bound(const ModelData& model, std::span<const int> nodes);

}  // namespace dualfield::gaussian
