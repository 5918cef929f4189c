#include "io/fill/tables.hpp"

#include <cmath>

#include "spatial/data/stations.hpp"

namespace dualfield::io {
namespace {

void append_cells(OutputFile& file, std::initializer_list<double> numbers) {
  for (const double number : numbers) {
    file.write(std::isnan(number) ? ",NaN" : ",");
    if (!std::isnan(number)) file.write_number(number);
  }
}

}  // namespace

void write_points(OutputFile& file, const PointTable& table, const PointPredictions& at) {
  const bool has_interval = at.predictive_lower.size() > 0;
  for (const Vector* const column : {&at.mean, &at.sd, &at.predictive_sd})
    spatial::check_count(*column, std::ssize(table.rows), "the result", "point");
  file.write(table.header + ",mean,sd,predictive_sd" +
             (has_interval ? ",predictive_lower,predictive_upper\n" : "\n"));
  for (Index point = 0; point < at.mean.size(); ++point) {
    file.write(table.rows[point]);
    append_cells(file, {at.mean[point], at.sd[point], at.predictive_sd[point]});
    if (has_interval) append_cells(file, {at.predictive_lower[point], at.predictive_upper[point]});
    file.write("\n");
  }
}

void write_cross_validation(OutputFile& file, const std::vector<CrossValidatedStation>& stations) {
  file.write("row,x,y,value,mean,predictive_sd,residual,score,outlier\n");
  for (const CrossValidatedStation& station : stations) {
    file.write(std::to_string(station.index + 1));
    append_cells(file, {station.x, station.y, station.value, station.mean, station.predictive_sd,
                        station.value - station.mean, station.score});
    file.write(station.is_outlier ? ",1\n" : ",0\n");
  }
}

}  // namespace dualfield::io
