#pragma once

#include <vector>

#include "plugins/cairo.hpp"

/// Pictures with axes.
namespace dualfield::io {

using plugins::Box;
using plugins::Colour;
using plugins::Pixel;

constexpr Colour ink = 0x282828;
constexpr Colour accent = 0xd7301f;

/// Valid UTF-8 without control characters. A byte that is no part of any character is read as
/// Latin-1.
std::string printable(std::string_view words);

/// A range of values, with ticks at round ones. It may be a single value, or empty.
class Axis {
 public:
  Axis(double low, double high, std::string_view name = {});

  /// From 0 at the low end to 1 at the high one.
  [[nodiscard]] double share(double value) const;

  struct Tick {
    double share;
    std::string label;
  };
  [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }
  /// About that of the longest tick's label, in pixels.
  [[nodiscard]] double tick_width() const;
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  double low_;
  double high_;
  bool is_flat_;
  std::string name_;
  std::vector<Tick> ticks_;
};

/// A framed area under a title, with an axis below it and one to its left.
class Figure {
 public:
  /// `room` is left to the right of the area.
  Figure(const std::string& title, Axis x, Axis y, Pixel size, double room = 30);

  [[nodiscard]] plugins::Canvas& canvas() { return *canvas_; }
  [[nodiscard]] const Box& area() const { return area_; }
  [[nodiscard]] Pixel at(double x, double y) const {
    return {area_.x + x_.share(x) * area_.width, area_.y + (1 - y_.share(y)) * area_.height};
  }

  /// Frames a box, and marks an axis on its left or its right.
  void draw_upright_axis(const Box& box, const Axis& axis, bool on_left);
  /// Draws the axes over all else.
  [[nodiscard]] std::string png() &&;

 private:
  Axis x_;
  Axis y_;
  Box area_;
  std::unique_ptr<plugins::Canvas> canvas_;
};

}  // namespace dualfield::io
