#include "io/figures/map_picture.hpp"

#include <utility>

#include "io/figures/figure.hpp"
#include "spatial/data/frame.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr Colour gap_grey = 0xc8c8c8;
constexpr int most_layers = 16;
constexpr double bar_width = 20;
constexpr std::size_t most_marked_stations = 20'000;

// Nine even steps of viridis (Smith, van der Walt and Firing), which is in the public domain.
constexpr std::array<Colour, 9> ramp{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                     0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};

Colour colour_at(double share) {
  if (std::isnan(share)) return gap_grey;
  const double place = std::clamp(share, 0.0, 1.0) * (ramp.size() - 1);
  const auto below = std::min(static_cast<std::size_t>(place), ramp.size() - 2);
  Colour colour = 0;
  for (const int shift : {0, 8, 16})
    colour |= static_cast<Colour>(
                  std::lround(std::lerp(ramp[below] >> shift & 255, ramp[below + 1] >> shift & 255,
                                        place - static_cast<double>(below))))
              << shift;
  return colour;
}

Axis axis_over(const VectorView& values, const std::string& name) {
  return {values.minCoeff<Eigen::PropagateNumbers>(), values.maxCoeff<Eigen::PropagateNumbers>(),
          name};
}

Axis colour_scale(const VectorView& values, const MapLabels& labels) {
  if (labels.stations.empty() || !labels.in_their_units) return axis_over(values, labels.quantity);
  const auto [least, most] =
      std::ranges::minmax(labels.stations, {}, &CrossValidatedStation::value);
  const double margin = (most.value - least.value) / 4;
  const Vector shown = values.unaryExpr([low = least.value - margin, high = most.value + margin](
                                            double value) { return std::clamp(value, low, high); });
  return axis_over(
      shown, labels.quantity + (((shown - values).array().abs() > 0).any() ? ", clipped" : ""));
}

void draw_colour_bar(Figure& figure, const Axis& scale) {
  const Box& area = figure.area();
  const Box bar{area.x + area.width + 24, area.y, bar_width, std::max(area.height, 200.0)};
  std::vector<Colour> colours(static_cast<std::size_t>(bar.height));
  for (double row = 0; Colour & colour : colours) colour = colour_at(1 - row++ / (bar.height - 1));
  figure.canvas().image(bar, colours, 1);
  figure.draw_upright_axis(bar, scale, false);
}

double room_for_bar(const Axis& scale) { return bar_width + scale.tick_width() + 72; }

// Each pixel of a box shows the cell of a layer at its centre.
void draw_layer(Figure& figure, const Box& box, const VectorView& layer, Index columns,
                const Axis& scale) {
  const Index rows = layer.size() / columns;
  const Index across = std::min(columns, static_cast<Index>(box.width));
  const Index down = std::min(rows, static_cast<Index>(box.height));
  std::vector<Colour> pixels;
  for (Index y = 0; y < down; ++y) {
    for (Index x = 0; x < across; ++x)
      pixels.push_back(colour_at(scale.share(layer[(2 * y + 1) * rows / (2 * down) * columns +
                                                   (2 * x + 1) * columns / (2 * across)])));
  }
  figure.canvas().image(box, pixels, static_cast<int>(across));
}

std::string draw_curve(const VectorView& values, const MapLabels& labels) {
  constexpr Index width = 800;
  Figure figure(labels.title, {0.5, static_cast<double>(values.size()) + 0.5, "cell"},
                axis_over(values, labels.quantity), {width, 300});
  // The cells that share a pixel are drawn as their range.
  const Index stride = (values.size() + width - 1) / width;
  std::vector<Pixel> piece;
  for (Index first = 0; first < values.size(); first += stride) {
    const auto shown = values.segment(first, std::min(stride, values.size() - first));
    const double low = shown.minCoeff<Eigen::PropagateNumbers>();
    const auto cell = static_cast<double>(first + 1);
    if (!std::isnan(low))
      piece.insert(piece.end(),
                   {figure.at(cell - 0.01, low),
                    figure.at(cell + 0.01, shown.maxCoeff<Eigen::PropagateNumbers>())});
    if (!std::isnan(low) && first + stride < values.size()) continue;
    if (piece.size() == 2) figure.canvas().dot(piece[0], 1.5, ramp[2], ramp[2]);
    figure.canvas().line(std::exchange(piece, {}), ramp[2], 1.5);
  }
  return std::move(figure).png();
}

std::string draw_volume(const std::vector<Index>& extents, const VectorView& values,
                        const MapLabels& labels) {
  const int layers = static_cast<int>(std::min<Index>(extents[0], most_layers));
  const auto across = static_cast<int>(std::ceil(std::sqrt(layers)));
  const int down = (layers + across - 1) / across;
  const double zoom = 800 / static_cast<double>(std::max(extents[1] * down, extents[2] * across));
  const Pixel panel{std::ceil(zoom * static_cast<double>(extents[2])),
                    std::ceil(zoom * static_cast<double>(extents[1]))};
  const Pixel pitch{std::max(panel.x, 80.0) + 8, panel.y + 28};
  const Axis scale = axis_over(values, labels.quantity);
  Figure figure(labels.title, {NAN, NAN, "columns"}, {NAN, NAN, "rows"},
                {across * pitch.x + 8, down * pitch.y + 8}, room_for_bar(scale));
  const Index cells = extents[1] * extents[2];
  for (int index = 0; index < layers; ++index) {
    const Index layer = index * (extents[0] - 1) / (layers - 1);
    const auto [row, column] = std::div(index, across);
    const Box box{figure.area().x + 8 + column * pitch.x, figure.area().y + 28 + row * pitch.y,
                  panel.x, panel.y};
    figure.canvas().text({box.x, box.y - 11}, text("layer ", layer + 1), {.anchor = 0});
    draw_layer(figure, box, values.segment(layer * cells, cells), extents[2], scale);
  }
  draw_colour_bar(figure, scale);
  return std::move(figure).png();
}

// Outliers go on top, in red.
void draw_stations(Figure& figure, const RasterGrid& grid,
                   std::span<const CrossValidatedStation> stations) {
  const spatial::Frame frame{graph::Grid(grid.lattice).extents()};
  const double radius = std::clamp(50 / std::sqrt(stations.size()), 0.7, 3.0);
  const Colour inside = radius > 1 ? 0xffffff : ink;
  const std::size_t stride = 1 + stations.size() / most_marked_stations;
  const Box& area = figure.area();
  for (const bool outliers : {false, true}) {
    for (std::size_t index = 0; index < stations.size(); index += outliers ? 1 : stride) {
      const spatial::Position at = spatial::position_in(grid, stations[index].x, stations[index].y);
      if (stations[index].is_outlier != outliers || !frame.holds(at)) continue;
      figure.canvas().dot({area.x + area.width * (at[2] + 0.5) / frame.cells[2],
                           area.y + area.height * (at[1] + 0.5) / frame.cells[1]},
                          outliers ? 5 : radius, outliers ? accent : inside, ink);
    }
  }
}

}  // namespace

std::string draw_map(const RasterGrid& grid, const VectorView& values, const MapLabels& labels) {
  std::vector<Index> extents = grid.lattice.extents();
  if (labels.stations.empty()) std::erase(extents, 1);
  if (extents.size() < 2) return draw_curve(values, labels);
  if (extents.size() > 2) return draw_volume(extents, values, labels);
  const auto rows = static_cast<double>(extents[0]);
  const auto columns = static_cast<double>(extents[1]);
  const double north = grid.south + rows * grid.cell_height;
  // Degrees of longitude are drawn as they are at the middle of the map.
  const double narrowing =
      grid.geographic ? std::max(0.1, std::cos(spatial::degree * (grid.south + north) / 2)) : 1;
  const double shape = columns * grid.cell_width * narrowing / (rows * grid.cell_height);
  const double aspect = shape > 0 ? std::clamp(shape, 0.05, 20.0) : 1;
  const double longest = std::clamp(std::max(rows, columns), 720.0, 2000.0);
  const Axis scale = colour_scale(values, labels);
  Figure figure(
      labels.title,
      {grid.west, grid.west + columns * grid.cell_width,
       grid.geographic ? "longitude (degrees)" : "x"},
      {grid.south, north, grid.geographic ? "latitude (degrees)" : "y"},
      {std::round(longest * std::min(aspect, 1.0)), std::round(longest / std::max(aspect, 1.0))},
      room_for_bar(scale));
  draw_layer(figure, figure.area(), values, extents[1], scale);
  if (!labels.stations.empty()) draw_stations(figure, grid, labels.stations);
  draw_colour_bar(figure, scale);
  return std::move(figure).png();
}

}  // namespace dualfield::io
