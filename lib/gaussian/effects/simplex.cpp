#include "gaussian/effects/simplex.hpp"

#include <Eigen/Geometry>

#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {

void check_mesh(const SimplexMesh& mesh) {
  const Index dimension = mesh.points.cols();
  if ((dimension != 2 && dimension != 3) || mesh.elements.cols() != dimension + 1) {
    throw InvalidInput(text("the mesh has ", dimension, " coordinates for each point and ",
                            mesh.elements.cols(),
                            " nodes for each element; it needs 2 and 3, or 3 and 4"));
  }
  check_entry_count(std::max(mesh.points.rows(), mesh.elements.size()));
  for (Index node = 0; node < mesh.points.rows(); ++node) {
    if (!mesh.points.row(node).allFinite())
      throw InvalidInput(text("a coordinate of ", node_name(node), " is not finite"), node);
  }
  for (Index element = 0; element < mesh.elements.rows(); ++element) {
    for (const Index node : mesh.elements.row(element)) {
      if (node >= 0 && node < mesh.points.rows()) continue;
      throw InvalidInput(text(index_name("element", element), " names node ", shown(node),
                              ", but the mesh's ", mesh.points.rows(), " nodes are counted from ",
                              shown(0)));
    }
  }
}

// The gradients are the rows of the inverse of the matrix of edges, by Cramer's rule.
Simplex::Simplex(const SimplexMesh& mesh, Index element)
    : size(static_cast<int>(mesh.elements.cols())) {
  std::array<Eigen::Vector3d, 3> edges;
  edges[2] = Eigen::Vector3d::UnitZ();
  double longest = 0;
  double furthest = 0;
  for (int corner = 0; corner < size; ++corner) {
    nodes[corner] = static_cast<int>(mesh.elements(element, corner));
    corners[corner] = in_space(mesh.points.row(nodes[corner]));
    furthest = std::max(furthest, corners[corner].lpNorm<Eigen::Infinity>());
    if (corner > 0)
      longest = std::max(longest, (edges[corner - 1] = corners[corner] - corners[0]).norm());
  }
  const double determinant = edges[0].dot(edges[1].cross(edges[2]));
  // Far from the origin, rounding the coordinates alone gives a flat element some height.
  const double least_height =
      1e-10 * longest + 4 * std::numeric_limits<double>::epsilon() * furthest;
  if (!(std::abs(determinant) > least_height * std::pow(longest, size - 2))) {
    throw InvalidInput(text(index_name("element", element), " is flat: its nodes ",
                            short_list(std::span(nodes).first(size), shown(0)),
                            size == 3 ? " lie on one line" : " lie in one plane"),
                       nodes[0]);
  }
  volume = std::abs(determinant) / (size == 3 ? 2 : 6);
  gradients[0].setZero();
  for (int corner = 1; corner < size; ++corner) {
    gradients[corner] = edges[corner % 3].cross(edges[(corner + 1) % 3]) / determinant;
    gradients[0] -= gradients[corner];
  }
}

}  // namespace dualfield::gaussian
