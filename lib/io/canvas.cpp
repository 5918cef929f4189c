#include "io/canvas.hpp"

#include <png.h>

#include <algorithm>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::string_view glyph_names = "0123456789.-+e";

// Seven rows of five dots, from the top and with the leftmost dot as the highest bit.
constexpr std::array<std::array<std::uint8_t, 7>, glyph_names.size()> glyphs{{
    {14, 17, 17, 17, 17, 17, 14},
    {4, 12, 4, 4, 4, 4, 14},
    {14, 17, 1, 2, 4, 8, 31},
    {14, 17, 1, 6, 1, 17, 14},
    {2, 6, 10, 18, 31, 2, 2},
    {31, 16, 30, 1, 1, 17, 14},
    {6, 8, 16, 30, 17, 17, 14},
    {31, 1, 2, 4, 8, 8, 8},
    {14, 17, 17, 14, 17, 17, 14},
    {14, 17, 17, 15, 1, 2, 12},
    {0, 0, 0, 0, 0, 12, 12},
    {0, 0, 0, 30, 0, 0, 0},
    {0, 4, 4, 31, 4, 4, 0},
    {0, 0, 14, 17, 31, 16, 14},
}};

}  // namespace

Canvas::Canvas(int width, int height)
    : width_(width),
      height_(height),
      pixels_(static_cast<std::size_t>(width) * height, {255, 255, 255}) {}

void Canvas::fill(int x, int y, int width, int height, Colour colour) {
  const int left = std::clamp(x, 0, width_);
  const int count = std::min(x + width, width_) - left;
  const int top = std::max(y, 0);
  for (int row = top; count > 0 && row < std::min(y + height, height_); ++row) {
    Colour* const line = &pixels_[row * width_ + left];
    row == top ? std::fill_n(line, count, colour) : std::copy_n(line - width_, count, line);
  }
}

void Canvas::write_number(int x, int y, std::string_view number, Colour colour) {
  for (const char name : number) {
    const std::size_t glyph = glyph_names.find(name);
    for (int dot = 0; glyph != std::string_view::npos && dot < 35; ++dot) {
      if ((glyphs[glyph][dot / 5] >> (4 - dot % 5) & 1) != 0)
        fill(x + 2 * (dot % 5), y + 2 * (dot / 5), 2, 2, colour);
    }
    x += glyph_width;
  }
}

std::string Canvas::png() const {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width_;
  image.height = height_;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = 4 * pixels_.size() + 4096;
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0) {
    throw Error(text("libpng failed: ", image.message));
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace dualfield::io
