#pragma once

#include <cmath>

namespace dualfield {

/// A number of about 32 digits, as the sum of two doubles (Dekker, 1971). Each operation's error is
/// a few epsilon squared times the size of its operands.
struct Extended {
  double high;
  double low;

  Extended() = default;
  Extended(double value, double rest = 0) : high(value), low(rest) {}
  explicit operator double() const { return high; }

  /// a + b without rounding.
  static Extended sum(double a, double b) {
    const double rounded = a + b;
    const double from_b = rounded - a;
    return {rounded, (a - (rounded - from_b)) + (b - from_b)};
  }

  /// The same where b is the smaller.
  static Extended carried(double a, double b) {
    const double rounded = a + b;
    return {rounded, b - (rounded - a)};
  }

  /// c + a b.
  static Extended multiply_add(Extended a, Extended b, Extended c) {
    // A compiler may fuse a plain product with the sum that follows, and so lose its error.
    const double product = std::fma(a.high, b.high, 0.0);
    const double rest = std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high);
    const Extended total = sum(c.high, product);
    return carried(total.high, total.low + (c.low + rest));
  }

  friend Extended operator-(Extended a) { return {-a.high, -a.low}; }
  friend Extended operator+(Extended a, Extended b) {
    const Extended total = sum(a.high, b.high);
    return carried(total.high, total.low + (a.low + b.low));
  }
  friend Extended operator-(Extended a, Extended b) { return a + -b; }
  friend Extended operator*(Extended a, Extended b) { return multiply_add(a, b, 0); }
  friend Extended operator/(Extended a, Extended b) {
    const double quotient = a.high / b.high;
    return carried(quotient, multiply_add(-quotient, b, a).high / b.high);
  }
  friend Extended sqrt(Extended a) {
    const double root = std::sqrt(a.high);
    return carried(root, multiply_add(-root, root, a).high / (2 * root));
  }
  Extended& operator+=(Extended other) { return *this = *this + other; }
  Extended& operator-=(Extended other) { return *this = *this - other; }
};

/// What epsilon is to a double.
constexpr double extended_epsilon = 0x1p-102;

}  // namespace dualfield
