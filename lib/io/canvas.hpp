#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace dualfield::io {

using Colour = std::array<std::uint8_t, 3>;

/// A white image to draw on, with y running down. Drawing outside it does nothing.
class Canvas {
 public:
  static constexpr int glyph_width = 12;
  static constexpr int glyph_height = 14;

  Canvas(int width, int height);

  void fill(int x, int y, int width, int height, Colour colour);

  /// The glyphs are the digits and . - + e.
  void write_number(int x, int y, std::string_view number, Colour colour);

  [[nodiscard]] std::string png() const;

 private:
  int width_;
  int height_;
  std::vector<Colour> pixels_;
};

}  // namespace dualfield::io
