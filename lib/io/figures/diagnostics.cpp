#include "io/figures/diagnostics.hpp"

#include <cmath>

#include "io/figures/figure.hpp"
#include "spatial/data/quantile.hpp"

namespace dualfield::io {
namespace {

constexpr Pixel plot_size{520, 340};
constexpr Colour data_colour = 0x2c728e;
constexpr std::size_t most_residuals = 5000;

}  // namespace

std::string draw_variogram(const FillResult& result) {
  double highest = 0;
  for (const VariogramBin& bin : result.variogram)
    highest = std::fmax(highest, std::fmax(bin.empirical, bin.modelled));
  const bool has_model = !std::isnan(result.variogram[0].modelled);
  Figure figure(has_model ? "Variogram: data (dots) and model (line)" : "Variogram of the data",
                {0, 1.04 * result.variogram.back().distance,
                 result.model.distance == Distance::sphere ? "distance (km)" : "distance"},
                {0, 1.08 * highest, "semivariance"}, plot_size);
  std::vector<Pixel> curve;
  for (const VariogramBin& bin : result.variogram) {
    figure.canvas().dot(figure.at(bin.distance, bin.empirical), 3.5, data_colour, data_colour);
    if (has_model) curve.push_back(figure.at(bin.distance, bin.modelled));
  }
  figure.canvas().line(curve, accent, 2);
  return std::move(figure).png();
}

std::string draw_residuals(const FillResult& result) {
  const std::vector<CrossValidatedStation>& stations = result.cross_validation;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  double reach = 3;
  for (const CrossValidatedStation& station : stations) {
    low = std::fmin(low, station.mean);
    high = std::fmax(high, station.mean);
    reach = std::fmax(reach, std::abs(station.score));
  }
  const double margin = (high - low) / 30;
  Figure figure("Leave-one-out residuals, and their 95% band",
                {low - margin, high + margin, "prediction from the other stations"},
                {-1.08 * reach, 1.08 * reach, "residual / predictive sd"}, plot_size);
  const Box& area = figure.area();
  for (const double level : {-spatial::normal_95, 0.0, spatial::normal_95}) {
    const double y = figure.at(low, level).y;
    figure.canvas().line(std::array<Pixel, 2>{{{area.x, y}, {area.x + area.width, y}}}, 0x999999,
                         1);
  }
  const std::size_t stride = 1 + stations.size() / most_residuals;
  for (std::size_t index = 0; index < stations.size(); ++index) {
    const CrossValidatedStation& station = stations[index];
    const double residual = station.score;
    if (!std::isfinite(residual) || (index % stride != 0 && !station.is_outlier)) continue;
    const Colour colour = station.is_outlier ? accent : data_colour;
    figure.canvas().dot(figure.at(station.mean, residual),
                        stations.size() > 1000 && !station.is_outlier ? 1 : 2.2, colour, colour);
  }
  return std::move(figure).png();
}

}  // namespace dualfield::io
