#include <numbers>

#include "gaussian/effects/simplex.hpp"
#include "gaussian/model/model_data.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"

namespace dualfield {

// With the masses C and the stiffness matrix G, the factors are tau C^-1/2 (kappa^2 C + G). Their
// field has the variance Gamma(v) / ((4 pi)^(d/2) kappa^(2v) tau^2), for the smoothness
// v = 2 - d/2.
Effect matern_field(const SimplexMesh& mesh, const MaternOptions& options) {
  check_positive(options.range, "the range");
  check_positive(options.sd, "the sd");
  gaussian::check_mesh(mesh);
  const auto dimension = static_cast<double>(mesh.points.cols());
  const double smoothness = 2 - dimension / 2;
  const double kappa = std::sqrt(8 * smoothness) / options.range;
  const double tau =
      std::sqrt(std::tgamma(smoothness) / std::pow(4 * std::numbers::pi, dimension / 2)) /
      std::pow(kappa, smoothness) / options.sd;

  const auto count = static_cast<int>(mesh.points.rows());
  Vector masses = Vector::Zero(count);
  IndexLists elements;
  for (Index element = 0; element < mesh.elements.rows(); ++element) {
    checkpoint(element);
    const gaussian::Simplex simplex(mesh, element);
    elements.push_back(std::span(simplex.nodes).first(simplex.size));
    for (const int node : elements[static_cast<int>(element)])
      masses[node] += simplex.volume / simplex.size;
  }
  const IndexLists elements_at = elements.transposed(count);
  const SparseMatrix columns = sum_by_columns(count, count, [&](int node, auto add) {
    if (elements_at[node].empty())
      throw InvalidInput(text(node_name(node), " of the mesh is in no element"), node);
    const double scale = tau / std::sqrt(masses[node]);
    add(node, scale * kappa * kappa * masses[node]);
    for (const int element : elements_at[node]) {
      const gaussian::Simplex simplex(mesh, element);
      const Eigen::Vector3d& own =
          simplex.gradients[std::ranges::find(simplex.nodes, node) - simplex.nodes.begin()];
      for (int corner = 0; corner < simplex.size; ++corner)
        add(simplex.nodes[corner], scale * simplex.volume * own.dot(simplex.gradients[corner]));
    }
  });
  gaussian::FactorRows rows{{count, {}}, {}};
  Vector diagonal = Vector::Zero(count);
  gaussian::add_factors(columns, rows, diagonal);
  return gaussian::ModelData::from_rows(std::move(rows), std::move(diagonal)).model();
}

}  // namespace dualfield
