#pragma once

#include "dualfield/io/spatial_files.hpp"
#include "support/output_file.hpp"

namespace dualfield::io {

/// Throws InvalidInput unless there is a prediction for each row.
void write_points(OutputFile& file, const PointTable& table, const PointPredictions& at);
void write_cross_validation(OutputFile& file, const std::vector<CrossValidatedStation>& stations);

}  // namespace dualfield::io
