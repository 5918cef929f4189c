#pragma once

#include <memory>

#include "dualfield/gaussian/relaxation.hpp"
#include "gaussian/relaxation/augmented_model.hpp"

namespace dualfield::gaussian {

/// The model's own factors shared among components, or J split by edges if it has no factors or
/// they leave a component singular. Throws NoValidSplit, or NotPositiveDefinite if J is at fault.
std::unique_ptr<AugmentedModel> relax(const ModelData& model, const RelaxationOptions& options);

}  // namespace dualfield::gaussian
