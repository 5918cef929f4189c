#include "spatial/finishing.hpp"

#include "support/messages.hpp"

namespace dualfield::spatial {
namespace {

// The parts that the mask leaves, each as its cells.
IndexLists open_parts(const Frame& frame) {
  const bool is_ring = frame.globe && frame.globe->period() < frame.cells[2] + 0.5;
  return parts_of(
      frame.cells, [&](int cell) { return frame.masked[cell] == 0; }, is_ring);
}

std::vector<char> cells_around_observations(const Survey& survey) {
  const Frame& frame = survey.frame;
  std::vector<char> observed(frame.masked.size(), 0);
  for (const Position& position : survey.positions) {
    for (const int cell : cells_around(position, frame.cells)) observed[cell] = 1;
  }
  return observed;
}

}  // namespace

void add_uncertainty(const Survey& survey, FillResult& result) {
  const double noise =
      std::hypot(result.model.noise_sd.value_or(0), std::sqrt(survey.error_variances.mean()));
  const double excess = std::sqrt(std::pow(result.model.inflation.value_or(1), 2) - 1);
  result.predictive_sd.resize(result.sd.size());
  for (Index site = 0; site < result.sd.size(); ++site) {
    const double before = result.sd[site];
    result.sd[site] = std::hypot(before, excess * std::hypot(before, noise));
    result.predictive_sd[site] = std::hypot(result.sd[site], noise);
    if (site >= result.samples.rows()) continue;
    for (auto sample : result.samples.colwise())
      sample[site] = result.mean[site] + (before > 0 ? result.sd[site] / before * sample[site] : 0);
  }
}

void blank_unknown_cells(const Survey& survey, FillResult& result) {
  for (Index cell = 0; cell < survey.mapped_cells(); ++cell) {
    if (!survey.lacks_covariate(cell) && !survey.frame.masks(cell)) continue;
    result.mean[cell] = result.sd[cell] = result.predictive_sd[cell] = NAN;
    for (auto sample : result.samples.colwise()) sample[cell] = NAN;
  }
}

void restrain_unobserved_parts(const Survey& survey, FillResult& result) {
  const Frame& frame = survey.frame;
  if (frame.masked.empty() || !survey.wants_maps) return;
  const std::vector<char> observed = cells_around_observations(survey);
  const IndexLists parts = open_parts(frame);
  std::vector<char> cut_off(frame.masked.size(), 0);
  double largest = result.model.sd.value_or(0);
  for (int index = 0; index < parts.size(); ++index) {
    const std::span<const int> cells = parts[index];

    if (std::ranges::any_of(cells, [&](int cell) { return observed[cell] != 0; })) {
      largest = std::max(largest, result.sd(cells).maxCoeff());
    } else {
      for (const int cell : cells) cut_off[cell] = 1;
    }
  }
  const Index cells = survey.mapped_cells();
  for (Index site = 0; site < result.sd.size(); ++site) {
    const Index cell =
        site < cells ? site : cell_at(survey.points.positions[site - cells], frame.cells);
    if (cut_off[cell] == 0 || result.sd[site] <= largest) continue;
    if (site < cells && result.samples.cols() > 0)
      result.samples.row(site) *= largest / result.sd[site];
    result.sd[site] = largest;
  }
  if (const auto count = std::ranges::count(cut_off, 1); count > 0)
    result.notes.push_back(text("the mask cuts off ", count, count == 1 ? " cell" : " cells",
                                " from every observation, so the map there is the trend"));
}

void note_negative_cells(const Survey& survey, FillResult& result) {
  if (survey.values.minCoeff() < 0 || result.model.transform != Transform::none) return;
  const auto map = result.mean.head(survey.mapped_cells()).array();
  const double share = static_cast<double>((map < -1e-3 * survey.values.mean()).count()) /
                       static_cast<double>((!map.isNaN()).count());
  if (share >= 0.01)
    result.notes.push_back(text(std::lround(100 * share),
                                "% of the map is negative, though no value is. If none can be, use "
                                "--transform sqrt or log"));
}

void split_off_points(const Sites& points, Index count, FillResult& result) {
  const auto split = [&](Vector& map, Vector& at) {
    if (count == 0) return;
    at = Vector::Constant(count, NAN);
    at(points.indices) = map.tail(points.size());
    map.conservativeResize(map.size() - points.size());
  };
  split(result.mean, result.at.mean);
  split(result.sd, result.at.sd);
  split(result.predictive_sd, result.at.predictive_sd);
  if (result.model.transform == Transform::none) return;
  split(result.predictive_lower, result.at.predictive_lower);
  split(result.predictive_upper, result.at.predictive_upper);
}

}  // namespace dualfield::spatial
