#include "spatial/prior/mesh_axis.hpp"

namespace dualfield::spatial {
namespace {

// In steps of the mesh. Wider layers would have elements too thin for double precision.
constexpr double widest_padding = 255;
// Each layer towards stations outside the grid is this much wider than the last. So an element
// there is about a twentieth of its distance from the map.
constexpr double grading = 1.05;
// For the same precision, a cell beside a pole counts as no narrower than this share of the
// frame's.
constexpr double least_width = 0.01;

std::vector<double> axis_nodes(const Frame& frame, int axis, double spacing, bool padded) {
  const int length = frame.cells[axis] - 1;
  if (length == 0) return {0};
  const int steps = static_cast<int>(std::ceil(length / spacing));
  // Every layer of a volume is dear, and correlations there fade faster.
  const bool volume = dimension_of(frame.cells) == 3;
  const double side =
      frame.globe ? std::max(frame.cells[1] * frame.sides[1], frame.cells[2] * frame.sides[2]) /
                        frame.sides[axis]
                  : longest_side(frame.cells);
  std::vector<double> nodes;
  for (const bool before : {true, false}) {
    const double stations = (before ? frame.reach_before : frame.reach_past)[axis];
    double width = (volume ? 1.5 : 1.0) * length / steps;
    double distance = 0;
    const auto add_layer = [&](double growth) {
      distance += width;
      nodes.push_back(before ? -distance : length + distance);
      width *= growth;
    };
    while (distance < stations) add_layer(grading);
    const double end =
        distance + std::min(side / (volume ? 3.0 : 1.0) + stations, widest_padding * spacing);
    while (padded && distance < end) add_layer(volume ? 3 : 2);
  }
  for (int step = 0; step <= steps; ++step) nodes.push_back(1.0 * length * step / steps);
  std::ranges::sort(nodes);
  return nodes;
}

void end_at_poles(std::vector<double>& nodes, const Globe& globe, double length) {
  const double north = globe.row_at(90 * degree);
  const double south = globe.row_at(-90 * degree);
  const bool passes_north = nodes.front() < north;
  const bool passes_south = nodes.back() > south;
  std::erase_if(nodes, [&](double node) {
    return node < std::min(north + 0.4, 0.0) || node > std::max(south - 0.4, length);
  });
  if (passes_north && nodes.front() > north + 0.6) nodes.insert(nodes.begin(), north);
  if (passes_south && nodes.back() < south - 0.6) nodes.push_back(south);
}

void close_ring(MeshAxis& axis, double period, double length, double spacing) {
  std::vector<double>& nodes = axis.nodes;
  const auto gap = [&] { return nodes.front() + period - nodes.back(); };
  if (nodes.size() < 4 || gap() > 1.5 * spacing) return;
  axis.period = period;
  while (gap() < 0.4) {
    nodes.erase(nodes.front() < std::min(0.0, length - nodes.back()) ? nodes.begin()
                                                                     : nodes.end() - 1);
  }
}

}  // namespace

MeshAxis::Place MeshAxis::locate(double coordinate) const {
  if (period > 0) coordinate -= period * std::floor((coordinate - nodes.front()) / period);
  if (coordinate <= nodes.front()) return {{0, 0}, 0};
  const auto below =
      static_cast<int>(std::ranges::upper_bound(nodes, coordinate) - nodes.begin()) - 1;
  const int above = neighbour(below, 1);
  if (above < 0) return {{below, below}, 0};
  return {{below, above},
          (coordinate - nodes[below]) / (nodes[above] + (above == 0 ? period : 0) - nodes[below])};
}

MeshAxis mesh_axis(const Frame& frame, int axis, double spacing, bool padded) {
  MeshAxis made{axis_nodes(frame, axis, spacing, padded)};
  const Globe* const rows = frame.globe && axis == 1 && made.size() > 1 ? &*frame.globe : nullptr;
  if (rows != nullptr) end_at_poles(made.nodes, *rows, frame.cells[1] - 1);
  if (frame.globe && axis == 2)
    close_ring(made, frame.globe->period(), frame.cells[2] - 1, spacing);
  const auto width_towards = [&](int node, int step) {
    const int other = made.neighbour(node, step);
    if (other < 0) return 0.0;
    return step * (made.nodes[other] - made.nodes[node]) + (other == node + step ? 0 : made.period);
  };
  for (int node = 0; node < made.size(); ++node) {
    const double before = width_towards(node, -1);
    const double after = width_towards(node, 1);
    // A node at the end owns as much outside as inside, as the centre of a cell does.
    const double low = made.nodes[node] - (before > 0 ? before : after) / 2;
    const double high = made.nodes[node] + (after > 0 ? after : before) / 2;
    double mass = made.size() > 1 ? high - low : 1;
    double breadth = mass;
    double stiffness = after > 0 ? 1 / after : 0;
    if (rows != nullptr) {
      const auto latitude = [&](double row) {
        return std::clamp(rows->latitude(row), -90 * degree, 90 * degree);
      };
      const double height = (latitude(low) - latitude(high)) / rows->row_step;
      mass = (std::sin(latitude(low)) - std::sin(latitude(high))) / (rows->row_step * rows->cosine);
      breadth = height / std::max(mass / height, least_width);
      stiffness *= std::cos(latitude(high)) / rows->cosine;
    }
    made.masses.push_back(mass);
    made.breadths.push_back(breadth);
    made.stiffnesses.push_back(stiffness);
  }
  return made;
}

}  // namespace dualfield::spatial
