#pragma once

#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

/// Gives a grid to each covariate that only the stations carry, by a fill of its own.
class InterpolatedCovariates {
 public:
  /// Completes the options' covariates, on the grid and at the points.
  InterpolatedCovariates(const Stations& stations, const RasterGrid& grid, FillOptions& options);

  /// Adds their errors, times their coefficients, to the sd of maps that end with some points.
  void add_errors(const Sites& points, FillResult& result) const;

 private:
  struct Errors {
    std::string name;
    Vector at_cells;
    Vector at_points;  // 0 where a point has its own value.
  };
  std::vector<Errors> errors_;
};

}  // namespace dualfield::spatial
