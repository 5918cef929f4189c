#include "dualfield/spatial/holdout.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "spatial/data/quantile.hpp"
#include "spatial/data/transform.hpp"
#include "spatial/fill_survey.hpp"
#include "spatial/interpolated_covariates.hpp"
#include "support/messages.hpp"
#include "support/random.hpp"

namespace dualfield {
namespace spatial {
namespace {

using Shape = std::vector<Position>;

// The connected gaps of a raster.
std::vector<Shape> gaps_of(const Raster& raster, const Extents& cells) {
  const IndexLists parts =
      parts_of(cells, [&](int cell) { return std::isnan(raster.values[cell]); });
  std::vector<Shape> gaps(parts.size());
  for (int index = 0; index < parts.size(); ++index) {
    for (const int cell : parts[index]) gaps[index].push_back(centre_of(cell, cells));
  }
  return gaps;
}

Shape disc(const Extents& cells, double radius) {
  Extents box{};
  for (int axis = 0; axis < 3; ++axis)
    box[axis] = std::min(cells[axis], 2 * static_cast<int>(radius) + 1);
  Shape shape;
  for (int cell = 0; cell < cell_count(box); ++cell) {
    const Position at = centre_of(cell, box);
    if (std::hypot(at[0] - (box[0] - 1) / 2.0, at[1] - (box[1] - 1) / 2.0,
                   at[2] - (box[2] - 1) / 2.0) <= radius + 0.5) {
      shape.push_back(at);
    }
  }
  return shape;
}

// Lays shapes on the grid at random, wrapping at its edges, until they cover enough observations.
class Mask {
 public:
  Mask(const Survey& survey, const HoldoutOptions& options)
      : frame_(survey.frame),
        uncovered_(cell_count(frame_.cells)),
        random_(random_stream(options.seed)) {
    int inside = 0;
    for (const Position& position : survey.positions) {
      if (!frame_.holds(position)) continue;
      ++uncovered_[cell_at(position, frame_.cells)];
      ++inside;
    }
    wanted_ = std::max(1.0, options.fraction * inside);
  }

  // A station outside the grid has no prediction to score.
  [[nodiscard]] bool covers(const Position& position) const {
    return frame_.holds(position) && uncovered_[cell_at(position, frame_.cells)] == 0;
  }

  // Every gap has its turn before any has a second, which keeps their mix of sizes. The large go
  // first, each with the chance that it would have in a copy of all gaps thinned to the target.
  void lay_gaps(std::vector<Shape> gaps, double gap_share, int observations) {
    std::ranges::stable_sort(gaps, std::greater<>(), [](const Shape& gap) { return gap.size(); });
    const double chance = wanted_ / (gap_share * observations);
    for (int round = 0; round < 100; ++round) {
      for (const Shape& gap : gaps) {
        if (covered_ < wanted_ && random_.uniform() < chance) lay(gap);
      }
    }
  }

  void lay_discs() {
    // The largest disc covers about 2% of the grid.
    const double dimension = std::max(1, dimension_of(frame_.cells));
    const double largest =
        std::pow(0.02 * cell_count(frame_.cells) / (dimension + 1), 1 / dimension);
    for (int attempt = 0; attempt < 100'000 && covered_ < wanted_; ++attempt) {
      lay(disc(frame_.cells, largest * random_.uniform()));
    }
  }

 private:
  void lay(const Shape& shape) {
    const std::array shift{random_.below(frame_.cells[0]), random_.below(frame_.cells[1]),
                           random_.below(frame_.cells[2])};
    std::vector<int> under;
    int count = 0;
    for (Position position : shape) {
      for (int axis = 0; axis < 3; ++axis)
        position[axis] = std::fmod(position[axis] + shift[axis], frame_.cells[axis]);
      under.push_back(cell_at(position, frame_.cells));
      count += uncovered_[under.back()];
    }
    if (covered_ + count > 1.25 * wanted_ + 1) return;
    covered_ += count;
    for (const int cell : under) uncovered_[cell] = 0;
  }

  Frame frame_;
  std::vector<int> uncovered_;  // The observations in each cell that is still in view.
  double wanted_ = 0;
  int covered_ = 0;
  RandomStream random_;
};

// The result is on the transformed scale, and the hidden values are in the data's units.
HoldoutResult scores_of(const Survey& hidden, const FillResult& result) {
  const double noise = result.model.noise_sd.value_or(0);
  const Vector error_variances = transformed(hidden, result.model.transform).error_variances;
  HoldoutResult scores{hidden.size(), 0, 0, 0, result.converged};
  Vector errors(hidden.size());
  for (int index = 0; index < hidden.size(); ++index) {
    const double value = hidden.values[index];
    const Prediction prediction{
        result.model.transform, result.mean[index],
        std::hypot(result.sd[index], noise, std::sqrt(error_variances[index]))};
    const double rounding = 1e-12 * std::abs(value);
    errors[index] = value - prediction.mean();
    scores.crps += prediction.crps(value);
    if (prediction.quantile(-normal_95) - rounding <= value &&
        value <= prediction.quantile(normal_95) + rounding)
      ++scores.coverage;
  }
  scores.rmse = errors.stableNorm() / std::sqrt(hidden.size());
  scores.crps /= hidden.size();
  scores.coverage /= hidden.size();
  return scores;
}

HoldoutResult score_survey(const Survey& survey, std::vector<Shape> gaps, FillOptions options,
                           const HoldoutOptions& holdout) {
  if (!(holdout.fraction > 0 && holdout.fraction <= 0.5)) {
    throw InvalidInput(
        text("the holdout fraction is ", holdout.fraction, "; it must be above 0 and at most 0.5"));
  }
  Mask mask(survey, holdout);
  const double gap_share = 1 - 1.0 * survey.size() / cell_count(survey.frame.cells);
  mask.lay_gaps(std::move(gaps), gap_share, survey.size());
  mask.lay_discs();
  std::array<std::vector<int>, 2> parts;
  for (int index = 0; index < survey.size(); ++index) {
    parts[mask.covers(survey.positions[index]) ? 1 : 0].push_back(index);
  }
  if (parts[0].empty() || parts[1].empty()) {
    throw InvalidInput("the observations lie in too few cells to hold some out");
  }
  options.samples = 0;
  const Survey hidden = survey.subset(parts[1]);
  Survey kept = transformed(survey, options.model.transform).subset(parts[0]);
  kept.points = static_cast<const Sites&>(hidden);
  kept.wants_maps = false;
  return scores_of(hidden, fill_survey(kept, options));
}

}  // namespace
}  // namespace spatial

HoldoutResult score_holdout(const Raster& raster, const FillOptions& options,
                            const HoldoutOptions& holdout) {
  const spatial::Survey survey = spatial::survey_of(raster, options);
  return spatial::score_survey(survey, spatial::gaps_of(raster, survey.frame.cells), options,
                               holdout);
}

HoldoutResult score_holdout(const Stations& stations, const RasterGrid& grid,
                            const FillOptions& options, const HoldoutOptions& holdout) {
  FillOptions complete = options;
  complete.at = {};
  complete.points_only = true;
  const spatial::InterpolatedCovariates interpolated(stations, grid, complete);
  return spatial::score_survey(spatial::survey_of(stations, grid, complete), {}, complete, holdout);
}

}  // namespace dualfield
