#pragma once

#include <memory>
#include <span>

#include "spatial/fit/optimizer.hpp"

namespace dualfield::spatial {

using Models = std::span<const std::unique_ptr<SurveyModel>>;

/// Maximizes the product of the likelihoods of some models, which share their parameters, less the
/// plan's penalty. With few observations, anisotropy is kept only if they show it.
Optimum fit(Models models, Plan plan, const FillOptions& options);

/// The same for one model on a large plane grid. Small windows of it, which cost little, bring the
/// start so near that one or two steps remain.
Optimum fit_from_windows(Models whole, const Survey& survey, double scale, Plan plan,
                         const FillOptions& options);

}  // namespace dualfield::spatial
