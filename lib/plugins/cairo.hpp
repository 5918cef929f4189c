#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace dualfield::plugins {

/// Such as 0xff0000 for red.
using Colour = std::uint32_t;

/// In pixels, with y running down.
struct Pixel {
  double x;
  double y;
};
struct Box {
  double x;
  double y;
  double width;
  double height;
};

struct TextStyle {
  double size = 13;
  double anchor = 0.5;  ///< The share of the text that comes before its place.
  bool upright = true;  ///< If not, it runs upwards.
};

/// A white image to draw on. Text must be valid UTF-8.
class Canvas {
 public:
  virtual ~Canvas() = default;

  /// Stretches some rows of pixels over a box, without smoothing.
  virtual void image(const Box& box, std::span<const Colour> pixels, int columns) = 0;
  virtual void line(std::span<const Pixel> points, Colour colour, double width) = 0;
  /// With a thin outline, if that has another colour.
  virtual void dot(Pixel centre, double radius, Colour inside, Colour outline) = 0;
  virtual void text(Pixel place, const std::string& words, const TextStyle& style) = 0;
  [[nodiscard]] virtual std::string png() const = 0;
};

class Cairo {
 public:
  virtual ~Cairo() = default;
  [[nodiscard]] virtual std::unique_ptr<Canvas> canvas(int width, int height) const = 0;
};

}  // namespace dualfield::plugins

extern "C" [[gnu::visibility("default")]] const dualfield::plugins::Cairo* dualfield_cairo();
