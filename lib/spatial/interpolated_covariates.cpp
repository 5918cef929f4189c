#include "spatial/interpolated_covariates.hpp"

#include "spatial/data/stations.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::spatial {

namespace {

// Whether every station with a value, and every point, has its own value of a covariate.
bool is_known_everywhere(int index, const Stations& stations, const Points& points) {
  const bool at_points = points.x.size() == 0 || (index < count_of(points.covariates) &&
                                                  points.covariates[index].size() > 0 &&
                                                  !points.covariates[index].hasNaN());
  return at_points &&
         !(stations.covariates[index].array().isNaN() && !stations.values.array().isNaN()).any();
}

}  // namespace

InterpolatedCovariates::InterpolatedCovariates(const Stations& stations, const RasterGrid& grid,
                                               FillOptions& options) {
  const Index points = options.at.x.size();
  for (int index = 0; index < std::min(count_of(options.covariates), count_of(stations.covariates));
       ++index) {
    if (options.covariates[index].size() > 0 || stations.covariates[index].size() == 0) continue;
    check_count(stations.covariates[index], stations.values.size(), text("covariate ", index + 1),
                "station");
    if (options.points_only && is_known_everywhere(index, stations, options.at)) {
      options.covariates[index] = Vector::Constant(grid.lattice.node_count(), NAN);
      continue;
    }
    const Stations known{stations.x,
                         stations.y,
                         stations.values.array().isNaN().select(NAN, stations.covariates[index]),
                         {},
                         stations.geographic};
    FillResult found = fill(known, grid,
                            {.model = {.distance = options.model.distance},
                             .threads = options.threads,
                             .memory_limit = options.memory_limit,
                             .at = {options.at.x, options.at.y}});
    options.covariates[index] = std::move(found.mean);
    if (options.at.covariates.empty()) options.at.covariates.resize(options.covariates.size());
    if (index < count_of(options.at.covariates) && points > 0) {
      Vector& own = options.at.covariates[index];
      if (own.size() == 0) own = Vector::Constant(points, NAN);
      check_count(own, points, text("covariate ", index + 1), "point");
      found.at.predictive_sd = own.array().isNaN().select(found.at.predictive_sd, 0);
      own = own.array().isNaN().select(found.at.mean, own);
    }
    errors_.push_back({text("covariate_", index + 1),
                       options.points_only ? Vector() : std::move(found.predictive_sd),
                       std::move(found.at.predictive_sd)});
  }
}

void InterpolatedCovariates::add_errors(const Sites& points, FillResult& result) const {
  for (const auto& [name, at_cells, at_points] : errors_) {
    const auto coefficient = std::ranges::find(result.fitted, name, &FittedValue::name);
    if (coefficient == result.fitted.end()) continue;
    Vector errors(result.sd.size());
    errors << at_cells, at_points(points.indices);
    for (Vector* const sd : {&result.sd, &result.predictive_sd})
      *sd = (sd->cwiseAbs2() + (coefficient->value * errors).cwiseAbs2()).cwiseSqrt();
    result.notes.push_back(name +
                           " was interpolated between the stations, and its error is in the sd "
                           "maps. A grid of it would give more detail");
  }
}

}  // namespace dualfield::spatial
