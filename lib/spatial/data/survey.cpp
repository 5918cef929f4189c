#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

Sites Sites::chosen(const std::vector<int>& kept) const {
  Sites part;
  for (const int index : kept) {
    part.positions.push_back(positions[index]);
    if (!indices.empty()) part.indices.push_back(indices[index]);
  }
  if (own_covariates.size() > 0) part.own_covariates = own_covariates(kept, Eigen::indexing::all);
  return part;
}

Survey Survey::subset(const std::vector<int>& kept) const {
  return {chosen(kept), frame, values(kept), error_variances(kept), on_cells, dense, covariates,
          {},           {}};
}

Survey Survey::window(const Extents& first, const Extents& cells) const {
  const auto moved = [&](Position position, int sign) {
    for (int axis = 0; axis < 3; ++axis) position[axis] += sign * first[axis];
    return position;
  };
  Frame box{cells, frame.unit, frame.sides, frame.globe};
  if (box.globe) box.globe->first_latitude = box.globe->latitude(first[1]);
  std::vector<int> kept;
  for (int index = 0; index < size(); ++index) {
    if (box.holds(moved(positions[index], -1))) kept.push_back(index);
  }
  Survey part{chosen(kept),
              box,
              values(kept),
              error_variances(kept),
              on_cells,
              false,
              Matrix(cell_count(cells), covariates.cols()),
              {},
              {}};
  for (Position& position : part.positions) position = moved(position, -1);
  for (int cell = 0; cell < cell_count(cells); ++cell) {
    const int source = cell_at(moved(centre_of(cell, cells), 1), frame.cells);
    if (covariates.cols() > 0) part.covariates.row(cell) = covariates.row(source);
    if (!frame.masked.empty()) part.frame.masked.push_back(frame.masked[source]);
  }
  return part;
}

}  // namespace dualfield::spatial
