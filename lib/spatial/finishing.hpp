#pragma once

#include "spatial/data/survey.hpp"

/// The last steps on the maps of a fill. Each map holds the survey's mapped cells, and then its
/// points.
namespace dualfield::spatial {

/// Sets the predictive sd, after widening the sd by the model's inflation. The samples, which are
/// deviations so far, follow the sd and gain the mean.
void add_uncertainty(const Survey& survey, FillResult& result);

/// Empties the cells under the mask, and those without a covariate.
void blank_unknown_cells(const Survey& survey, FillResult& result);

/// A Matern field's variance grows without limit as a mask confines it. So where no observation
/// restrains it, the sd is held to the largest that it has elsewhere.
void restrain_unobserved_parts(const Survey& survey, FillResult& result);

void note_negative_cells(const Survey& survey, FillResult& result);

/// Moves the points' entries to `at`, which gets one for each of `count` given points.
void split_off_points(const Sites& points, Index count, FillResult& result);

}  // namespace dualfield::spatial
