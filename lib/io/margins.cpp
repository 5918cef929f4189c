#include "io/margins.hpp"

namespace dualfield::io {
namespace {

constexpr Index fewest_coordinates = 4;

Eigen::ArrayXd steps_of(const Vector& line) {
  return line.tail(line.size() - 1) - line.head(line.size() - 1);
}

// The largest difference of a step from the mean one, over that. NaN if there is a gap.
double unevenness(const Vector& line) {
  const Eigen::ArrayXd steps = steps_of(line);
  return (steps / steps.mean() - 1).abs().maxCoeff<Eigen::PropagateNaN>();
}

double mean_distance(const Vector& one, const Vector& other) {
  const Eigen::ArrayXd distances = (one - other).cwiseAbs();
  return distances.isNaN().select(0, distances).sum() /
         static_cast<double>((!distances.isNaN()).count());
}

}  // namespace

bool is_evenly_spaced(const Vector& line) {
  return line.size() >= fewest_coordinates && unevenness(line) < 0.15;
}

Margin kind_of_margin(const Matrix& lines) {
  if (lines.rows() < fewest_coordinates || lines.cols() < 2) return Margin::data;
  const Vector first = lines.col(0);
  const Vector second = lines.col(1);
  if (!((steps_of(first) > 0).all() || (steps_of(first) < 0).all())) return Margin::data;
  const bool stands_apart =
      lines.cols() > 2 && mean_distance(first, second) > 5 * mean_distance(second, lines.col(2));
  if (!is_evenly_spaced(first)) return stands_apart ? Margin::uneven_coordinates : Margin::data;
  const bool alone_is_even = unevenness(first) < 1e-6 && !(unevenness(second) < 1);
  return stands_apart || alone_is_even ? Margin::even_coordinates : Margin::data;
}

}  // namespace dualfield::io
