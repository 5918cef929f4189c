#include <cairo.h>

#include <mutex>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "plugins/cairo.hpp"

namespace dualfield::plugins {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;

class CairoCanvas : public Canvas {
 public:
  CairoCanvas(int width, int height)
      : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height),
                 cairo_surface_destroy),
        context_(cairo_create(surface_.get()), cairo_destroy) {
    use(0xffffff);
    cairo_paint(pen());
    cairo_select_font_face(pen(), "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    // Letters with coloured fringes suit one screen only.
    cairo_font_options_t* const options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(pen(), options);
    cairo_font_options_destroy(options);
  }

  void image(const Box& box, std::span<const Colour> pixels, int columns) override {
    std::vector<Colour> copy(pixels.begin(), pixels.end());
    const int rows = static_cast<int>(pixels.size()) / columns;
    const Surface source(
        cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(copy.data()),
                                            CAIRO_FORMAT_RGB24, columns, rows, 4 * columns),
        cairo_surface_destroy);
    cairo_save(pen());
    cairo_rectangle(pen(), box.x, box.y, box.width, box.height);
    cairo_translate(pen(), box.x, box.y);
    cairo_scale(pen(), box.width / columns, box.height / rows);
    cairo_set_source_surface(pen(), source.get(), 0, 0);
    cairo_pattern_set_filter(cairo_get_source(pen()), CAIRO_FILTER_NEAREST);
    cairo_pattern_set_extend(cairo_get_source(pen()), CAIRO_EXTEND_PAD);
    cairo_fill(pen());
    cairo_restore(pen());
  }

  void line(std::span<const Pixel> points, Colour colour, double width) override {
    for (const auto& [x, y] : points) cairo_line_to(pen(), x, y);
    stroke(colour, width);
  }

  void dot(Pixel centre, double radius, Colour inside, Colour outline) override {
    cairo_arc(pen(), centre.x, centre.y, radius, 0, 2 * std::numbers::pi);
    use(inside);
    if (inside == outline) return cairo_fill(pen());
    cairo_fill_preserve(pen());
    stroke(outline, radius / 3);
  }

  void text(Pixel place, const std::string& words, const TextStyle& style) override {
    cairo_save(pen());
    use(0x282828);
    cairo_set_font_size(pen(), style.size);
    cairo_text_extents_t extents{};
    cairo_text_extents(pen(), words.c_str(), &extents);
    cairo_translate(pen(), place.x, place.y);
    if (!style.upright) cairo_rotate(pen(), -std::numbers::pi / 2);
    cairo_move_to(pen(), -style.anchor * extents.x_advance, 0.36 * style.size);
    cairo_show_text(pen(), words.c_str());
    cairo_new_path(pen());
    cairo_restore(pen());
  }

  [[nodiscard]] std::string png() const override {
    std::string bytes;
    const auto append = [](void* to, const unsigned char* data, unsigned size) {
      try {
        static_cast<std::string*>(to)->append(data, data + size);
        return CAIRO_STATUS_SUCCESS;
      } catch (const std::exception&) {
        return CAIRO_STATUS_NO_MEMORY;
      }
    };
    cairo_status_t status = cairo_status(pen());
    if (status == CAIRO_STATUS_SUCCESS)
      status = cairo_surface_write_to_png_stream(surface_.get(), append, &bytes);
    if (status != CAIRO_STATUS_SUCCESS) throw std::runtime_error(cairo_status_to_string(status));
    return bytes;
  }

 private:
  [[nodiscard]] cairo_t* pen() const { return context_.get(); }
  void use(Colour colour) {
    cairo_set_source_rgb(pen(), (colour >> 16 & 255) / 255.0, (colour >> 8 & 255) / 255.0,
                         (colour & 255) / 255.0);
  }
  void stroke(Colour colour, double width) {
    use(colour);
    cairo_set_line_width(pen(), width);
    cairo_stroke(pen());
  }

  // Cairo's cache of fonts is shared, and not every version guards it well.
  static inline std::recursive_mutex fonts;
  std::scoped_lock<std::recursive_mutex> lock_{fonts};
  Surface surface_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> context_;
};

class CairoPlugin : public Cairo {
 public:
  [[nodiscard]] std::unique_ptr<Canvas> canvas(int width, int height) const override {
    return std::make_unique<CairoCanvas>(width, height);
  }
};

}  // namespace
}  // namespace dualfield::plugins

const dualfield::plugins::Cairo* dualfield_cairo() {
  static const dualfield::plugins::CairoPlugin plugin;
  return &plugin;
}
