#include "gaussian/sampled/sampler/root_polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "support/context.hpp"

namespace dualfield::sampled {
namespace {

// Rounding may take an eigenvalue a little past 1.
constexpr double greatest_eigenvalue = 1.001;
constexpr int points_per_degree = 16;

// Chebyshev's points of the first kind, as angles.
double point_angle(int point, int count) { return std::numbers::pi * (point + 0.5) / count; }

double eigenvalue_at(double least, double angle) {
  return (greatest_eigenvalue + least + (greatest_eigenvalue - least) * std::cos(angle)) / 2;
}

// On n Chebyshev points, a polynomial of degree d reaches at least cos(d pi / 2n) of its largest
// distance from any constant (Ehlich and Zeller, 1964).
void find_range(RootPolynomial& root) {
  const int count = points_per_degree * 2 * static_cast<int>(root.coefficients.size());
  double low = HUGE_VAL;
  double high = 0;
  for (int point = 0; point < count; ++point) {
    const double t = eigenvalue_at(root.least, point_angle(point, count));
    const double share = t * std::pow(root.at(t), 2);
    low = std::min(low, share);
    high = std::max(high, share);
  }
  const double reach = (high - low) / 2 / std::cos(std::numbers::pi / (2 * points_per_degree));
  root.low = (low + high) / 2 - reach;
  root.high = (low + high) / 2 + reach;
}

}  // namespace

RootPolynomial::RootPolynomial(double least_eigenvalue, double slack) : least(least_eigenvalue) {
  const int count = 32 + static_cast<int>(16 / std::sqrt(least));
  const auto add_term = [&] {
    checkpoint();
    const auto degree = static_cast<double>(coefficients.size());
    double sum = 0;
    for (int point = 0; point < count; ++point) {
      const double angle = point_angle(point, count);
      sum += std::cos(degree * angle) / std::sqrt(eigenvalue_at(least, angle));
    }
    coefficients.push_back((degree == 0 ? 1 : 2) * sum / count);
  };
  // The series converges slowest at the lower end.
  do {
    add_term();
    if (least * std::pow(at(least), 2) * (1 + slack) >= 1) find_range(*this);
  } while (!(low > 0 && high <= (1 + slack) * low));
}

double RootPolynomial::argument(double t) const {
  return (2 * t - greatest_eigenvalue - least) / (greatest_eigenvalue - least);
}

// By Clenshaw's recurrence.
double RootPolynomial::at(double t) const {
  const double x = argument(t);
  double next = 0;
  double after = 0;
  for (std::size_t k = coefficients.size() - 1; k > 0; --k)
    after = std::exchange(next, coefficients[k] + 2 * x * next - after);
  return coefficients[0] + x * next - after;
}

// An error grows at most linearly from the step in which it is made.
double RootPolynomial::error_growth() const {
  double sum = 0;
  for (double degree = 0; const double coefficient : coefficients) {
    sum += std::abs(coefficient) * (1 + degree * (degree + 1) * (argument(1) - argument(0)));
    ++degree;
  }
  return sum;
}

}  // namespace dualfield::sampled
