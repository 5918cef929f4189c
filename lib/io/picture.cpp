#include "io/picture.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace dualfield::io {
namespace {

constexpr Colour ink{40, 40, 40};
constexpr Colour gap_grey{200, 200, 200};
constexpr int margin = 16;
constexpr int bar_width = 20;
constexpr int tick_length = 5;
constexpr int least_bar_height = 200;
constexpr int most_layers = 16;

// Nine even steps of viridis (Smith, van der Walt and Firing), which is in the public domain.
constexpr std::array<Colour, 9> ramp{{{68, 1, 84},
                                      {71, 45, 123},
                                      {59, 82, 139},
                                      {44, 114, 142},
                                      {33, 145, 140},
                                      {40, 174, 128},
                                      {94, 201, 98},
                                      {173, 220, 48},
                                      {253, 231, 37}}};

Colour colour_at(double share) {
  if (std::isnan(share)) return gap_grey;
  const double place = std::clamp(share, 0.0, 1.0) * (ramp.size() - 1);
  const auto below = std::min(static_cast<std::size_t>(place), ramp.size() - 2);
  Colour colour{};
  for (int channel = 0; channel < 3; ++channel) {
    colour[channel] = static_cast<std::uint8_t>(std::lround(std::lerp(
        ramp[below][channel], ramp[below + 1][channel], place - static_cast<double>(below))));
  }
  return colour;
}

class ColourScale {
 public:
  explicit ColourScale(const VectorView& values) {
    for (const double value : values) {
      low_ = std::fmin(low_, value);
      high_ = std::fmax(high_, value);
    }
    if (low_ > high_) return;
    const double size = std::max(std::abs(low_), std::abs(high_));
    flat_ = high_ / 2 - low_ / 2 <= std::max(1e-12 * size, 1e-300);
    if (flat_) {
      add_tick(low_, 6);
      return;
    }
    const double rough = high_ / 6 - low_ / 6;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    double step = 10 * power;
    for (const double factor : {5.0, 2.0, 1.0}) {
      if (factor * power >= rough) step = factor * power;
    }
    const int digits = std::clamp(static_cast<int>(std::log10(size / step)) + 2, 6, 15);
    for (int index = 0; (std::ceil(low_ / step) + index) * step <= high_; ++index) {
      add_tick((std::ceil(low_ / step) + index) * step + 0.0, digits);
    }
  }

  [[nodiscard]] double share(double value) const {
    return flat_ && !std::isnan(value) ? 0.5 : (value / 2 - low_ / 2) / (high_ / 2 - low_ / 2);
  }

  [[nodiscard]] int width() const {
    std::size_t longest = 0;
    for (const auto& [value, label] : ticks_) longest = std::max(longest, label.size());
    return bar_width + 2 * tick_length + static_cast<int>(longest) * Canvas::glyph_width;
  }

  void draw(Canvas& canvas, int x, int height) const {
    for (int row = 0; row < height; ++row) {
      canvas.fill(x, margin + row, bar_width, 1, colour_at(flat_ ? 0.5 : 1 - row / (height - 1.0)));
    }
    for (const auto& [value, label] : ticks_) {
      const int y = margin + row_of(value, height);
      canvas.fill(x + bar_width, y, tick_length, 1, ink);
      canvas.write_number(x + bar_width + 2 * tick_length, y - Canvas::glyph_height / 2, label,
                          ink);
    }
  }

  [[nodiscard]] int row_of(double value, int height) const {
    return static_cast<int>(std::lround((1 - share(value)) * (height - 1)));
  }

 private:
  void add_tick(double value, int digits) {
    std::array<char, 32> label{};
    char* const end = std::to_chars(label.data(), label.data() + label.size(), value,
                                    std::chars_format::general, digits)
                          .ptr;
    ticks_.emplace_back(value, std::string(label.data(), end));
  }

  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
  bool flat_ = true;
  std::vector<std::pair<double, std::string>> ticks_;
};

Canvas framed(const ColourScale& scale, int width, int height) {
  const int bar_height = std::max(height, least_bar_height);
  Canvas canvas(3 * margin + width + scale.width(), 2 * margin + bar_height);
  scale.draw(canvas, 2 * margin + width, bar_height);
  return canvas;
}

// Calls visit(cell, first pixel, pixels) for the cells that show when they share some pixels.
template <class Visit>
void for_each_span(Index cells, int pixels, Visit visit) {
  for (int first = 0; first < pixels;) {
    const Index cell = first * cells / pixels;
    const auto last = static_cast<int>(((cell + 1) * pixels + cells - 1) / cells);
    visit(cell, first, last - first);
    first = last;
  }
}

// The colour scale serves as the vertical axis.
Canvas draw_curve(const VectorView& values) {
  constexpr int width = 800;
  constexpr int height = 300;
  const ColourScale scale(values);
  Canvas canvas = framed(scale, width, height);
  for (int x = 0; x < width; ++x) {
    const Index first = x * values.size() / width;
    const auto shown =
        values.segment(first, (x + 1) * (values.size()) / width - first + (x + 1 < width ? 1 : 0));
    if (std::isnan(values[first])) canvas.fill(margin + x, margin, 1, height, gap_grey);
    const int top = std::isnan(values[first])
                        ? height
                        : scale.row_of(shown.maxCoeff<Eigen::PropagateNumbers>(), height);
    const int bottom = std::isnan(values[first])
                           ? 0
                           : scale.row_of(shown.minCoeff<Eigen::PropagateNumbers>(), height);
    for (int row = top; row <= bottom; ++row)
      canvas.fill(margin + x, margin + row, 2, 2, colour_at(1 - row / (height - 1.0)));
  }
  return canvas;
}

}  // namespace

Canvas draw_map(const RasterGrid& grid, const VectorView& values) {
  std::vector<Index> extents = grid.lattice.extents();
  std::erase(extents, 1);
  if (extents.size() < 2) return draw_curve(values);
  extents.insert(extents.begin(), 3 - extents.size(), 1);
  const int layers = static_cast<int>(std::min<Index>(extents[0], most_layers));
  const auto across = static_cast<int>(std::ceil(std::sqrt(layers)));
  const int down = (layers + across - 1) / across;

  // A cell is a whole number of pixels, unless the grid has more cells than a screen.
  const auto longest = static_cast<double>(std::max(extents[1] * down, extents[2] * across));
  const double zoom = longest > 2000 ? 2000 / longest : std::max(1.0, std::floor(800 / longest));
  const int width = std::max(1, static_cast<int>(zoom * static_cast<double>(extents[2])));
  const int height = std::max(1, static_cast<int>(zoom * static_cast<double>(extents[1])));
  constexpr int gutter = 4;
  const ColourScale scale(values);
  Canvas canvas =
      framed(scale, across * (width + gutter) - gutter, down * (height + gutter) - gutter);
  for (int panel = 0; panel < layers; ++panel) {
    const Index layer = layers == 1 ? 0 : panel * (extents[0] - 1) / (layers - 1);
    for_each_span(extents[1], height, [&](Index row, int y, int tall) {
      for_each_span(extents[2], width, [&](Index column, int x, int wide) {
        const double value = values[(layer * extents[1] + row) * extents[2] + column];
        canvas.fill(margin + panel % across * (width + gutter) + x,
                    margin + panel / across * (height + gutter) + y, wide, tall,
                    colour_at(scale.share(value)));
      });
    });
  }
  return canvas;
}

}  // namespace dualfield::io
