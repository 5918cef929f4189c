#include "io/figures/figure.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/plugins.hpp"

namespace dualfield::io {
namespace {

constexpr double tick_length = 5;
constexpr double digit_width = 8.3;
constexpr double least_width = 480;
constexpr double least_height = 200;

// The bytes of the character at the start, or 0 if there is none.
std::size_t character_length(std::string_view bytes) {
  const auto byte = [&](std::size_t at) {
    return at < bytes.size() ? static_cast<unsigned char>(bytes[at]) : 0U;
  };
  const auto length =
      static_cast<std::size_t>(std::countl_one(static_cast<unsigned char>(bytes[0])));
  if (length == 0) return 1;
  if (length == 1 || length > 4) return 0;
  unsigned code = byte(0) & (0x7fU >> length);
  for (std::size_t at = 1; at < length; ++at) {
    if (byte(at) >> 6 != 2) return 0;
    code = code << 6 | (byte(at) & 0x3f);
  }
  constexpr std::array<unsigned, 5> least{0, 0, 0xa0, 0x800, 0x10000};
  const bool is_reserved = (code >= 0xd800 && code < 0xe000) || (code >= 0xfdd0 && code < 0xfdf0) ||
                           (code & 0xfffe) == 0xfffe;
  return code >= least[length] && code <= 0x10ffff && !is_reserved ? length : 0;
}

std::string tick_label(double value, int digits) {
  std::array<char, 32> label{};
  return {label.data(), std::to_chars(label.data(), label.data() + label.size(), value,
                                      std::chars_format::general, digits)
                            .ptr};
}

}  // namespace

std::string printable(std::string_view words) {
  std::string shown;
  while (!words.empty()) {
    const std::size_t length = character_length(words);
    const auto first = static_cast<unsigned char>(words[0]);
    if (length > 0 && first >= ' ' && first != 0x7f) {
      shown += words.substr(0, length);
    } else if (first >= 0xa0) {
      shown += {static_cast<char>(0xc0 | first >> 6), static_cast<char>(0x80 | (first & 0x3f))};
    } else {
      shown += '?';
    }
    words.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

Axis::Axis(double low, double high, std::string_view name)
    : low_(low), high_(high), name_(printable(name)) {
  const double size = std::max(std::abs(low), std::abs(high));
  is_flat_ = !(high / 2 - low / 2 > std::max(1e-12 * size, 1e-300));
  if (is_flat_) {
    if (low <= high) ticks_.push_back({0.5, tick_label(low, 6)});
    return;
  }
  const double rough = high / 7 - low / 7;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  double step = 10 * power;
  for (const double factor : {5.0, 2.0, 1.0}) {
    if (factor * power >= rough) step = factor * power;
  }
  const int digits = std::clamp(static_cast<int>(std::log10(size / step)) + 2, 8, 15);
  for (int index = 0; (std::ceil(low / step) + index) * step <= high; ++index) {
    const double value = (std::ceil(low / step) + index) * step + 0.0;
    ticks_.push_back({share(value), tick_label(value, digits)});
  }
}

double Axis::share(double value) const {
  return is_flat_ && !std::isnan(value) ? 0.5 : (value / 2 - low_ / 2) / (high_ / 2 - low_ / 2);
}

double Axis::tick_width() const {
  std::size_t longest = 0;
  for (const Tick& tick : ticks_) longest = std::max(longest, tick.label.size());
  return digit_width * static_cast<double>(longest);
}

Figure::Figure(const std::string& title, Axis x, Axis y, Pixel size, double room)
    : x_(std::move(x)),
      y_(std::move(y)),
      area_{std::ceil(y_.tick_width()) + 46, 48, size.x, size.y} {
  const double width = std::max(area_.x + size.x + room, least_width);
  canvas_ = cairo().canvas(static_cast<int>(width),
                           static_cast<int>(area_.y + std::max(size.y, least_height) + 56));
  const std::string words = printable(title);
  canvas_->text(
      {width / 2, 22}, words,
      {.size = std::clamp(1.7 * width / static_cast<double>(words.size() + 1), 9.0, 17.0)});
}

void Figure::draw_upright_axis(const Box& box, const Axis& axis, bool on_left) {
  const double left = box.x - 0.5;
  const double right = box.x + box.width + 0.5;
  const double top = box.y - 0.5;
  const double bottom = box.y + box.height + 0.5;
  canvas_->line(
      std::array<Pixel, 5>{
          {{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}}},
      ink, 1);
  const double edge = on_left ? left : right;
  const double outward = on_left ? -1 : 1;
  for (double last = HUGE_VAL; const auto& [share, label] : axis.ticks()) {
    const double y = std::floor(box.y + (1 - share) * box.height) + 0.5;
    if (last - y < 15) continue;
    last = y;
    canvas_->line(std::array<Pixel, 2>{{{edge, y}, {edge + outward * tick_length, y}}}, ink, 1);
    canvas_->text({edge + outward * (tick_length + 4), y}, label, {.anchor = on_left ? 1.0 : 0.0});
  }
  canvas_->text({edge + outward * (axis.tick_width() + 28), box.y + box.height / 2}, axis.name(),
                {.size = 14, .upright = false});
}

std::string Figure::png() && {
  draw_upright_axis(area_, y_, true);
  const double bottom = area_.y + area_.height;
  for (double last = -HUGE_VAL; const auto& [share, label] : x_.ticks()) {
    const double x = std::floor(area_.x + share * area_.width) + 0.5;
    if (x - last < x_.tick_width() + 10) continue;
    last = x;
    canvas_->line(std::array<Pixel, 2>{{{x, bottom}, {x, bottom + tick_length}}}, ink, 1);
    canvas_->text({x, bottom + 16}, label, {});
  }
  canvas_->text({area_.x + area_.width / 2, bottom + 39}, x_.name(), {.size = 14});
  return blaming("a picture", [&] { return canvas_->png(); });
}

}  // namespace dualfield::io
