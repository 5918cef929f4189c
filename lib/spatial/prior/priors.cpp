#include "spatial/prior/priors.hpp"

#include <cmath>
#include <numbers>

namespace dualfield::spatial {
namespace {

// Rows run south, which negates the mixed term.
Terms stiffness(const Frame& frame, double a, double b, double log_depth_ratio) {
  const auto [xx, yy, xy] = stretch_matrix(a, b);
  Terms terms(0, std::exp(2 * log_depth_ratio), yy, xx, -xy / (frame.sides[1] * frame.sides[2]), 0);
  // A weight of -|H_rc| / 2 cuts each square along the long direction, where the other diagonal
  // would blur it. Rounding off the corner at 0 keeps the likelihood smooth.
  terms[5] = terms[4] * std::tanh(4 * b) / 2;
  for (int axis = 0; axis < 3; ++axis) {
    terms[1 + axis] *= frame.cells[axis] > 1 ? std::pow(frame.sides[axis], -2) : 0;
  }
  return terms;
}

// t (k^2 - div(H grad)) u = white noise has the variance
// Gamma(v) / ((4 pi)^(d/2) k^(2v) t^2 sqrt(det H)), where v = 2 - d/2.
Terms matern(const Frame& frame, Terms terms, double log_sd, double log_range) {
  const double dimension = dimension_of(frame.cells);
  const double smoothness = 2 - dimension / 2;
  terms[0] = 8 * smoothness * std::exp(-2 * log_range);
  const auto diagonal = [&](int axis) { return frame.cells[axis] > 1 ? terms[1 + axis] : 1; };
  const double determinant = diagonal(0) * (diagonal(1) * diagonal(2) - terms[4] * terms[4]);
  const double variance = std::tgamma(smoothness) / std::pow(4 * std::numbers::pi, dimension / 2) /
                          std::pow(terms[0], smoothness) / std::sqrt(determinant);
  return terms * std::sqrt(variance) * std::exp(-log_sd);
}

}  // namespace

Sides short_field_sides(Prior prior, const Frame& frame, const Parameters& parameters) {
  const Terms laplacian =
      stiffness(frame, parameters[Slot::stretch_axes], parameters[Slot::stretch_diagonal],
                parameters[Slot::log_depth_ratio]);
  const double log_sd = parameters[Slot::log_sd];
  if (prior == Prior::matern)
    return {matern(frame, laplacian, log_sd, parameters[Slot::log_range])};
  if (prior == Prior::plate) return {laplacian * std::exp(-log_sd)};
  const double tension =
      prior == Prior::membrane ? 1 : 1 / (1 + std::exp(-parameters[Slot::logit_tension]));
  return {tension * Terms::Unit(0) + (1 - tension) * laplacian, laplacian * std::exp(-2 * log_sd)};
}

Sides long_field_sides(const Frame& frame, const Parameters& parameters) {
  return {matern(frame, stiffness(frame, 0, 0, 0), parameters[Slot::log_long_sd],
                 parameters[Slot::log_long_range])};
}

}  // namespace dualfield::spatial
