#include <array>
#include <cmath>

#include "dualfield/errors.hpp"
#include "gaussian/model/model_data.hpp"
#include "graph/lattice/grid.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// `add_rows_of(rows, node, neighbours)` gives the factors that belong to one node.
template <class AddFactors>
gaussian::ModelData lattice_prior(const Lattice& lattice, double nugget, AddFactors add_rows_of) {
  if (!std::isfinite(nugget) || nugget < 0) {
    throw InvalidInput(text("the nugget is ", nugget, "; it must be finite, and 0 or more"));
  }
  const graph::Adjacency neighbours = graph::Grid(lattice).nearest_neighbours();
  gaussian::FactorRows rows{{neighbours.size(), {}}, {}};
  for (int node = 0; node < neighbours.size(); ++node) {
    checkpoint(node);
    add_rows_of(rows, node, neighbours[node]);
  }
  auto data =
      gaussian::ModelData::from_rows(std::move(rows), Vector::Constant(neighbours.size(), nugget));
  data.lattice = lattice;
  return data;
}

void add_differences(gaussian::FactorRows& rows, int node, std::span<const int> neighbours) {
  for (const int other : neighbours) {
    if (other > node) rows.add(std::array{node, other}, std::array{1.0, -1.0});
  }
}

void add_curvature(gaussian::FactorRows& rows, int node, std::span<const int> neighbours) {
  if (neighbours.empty()) return;
  std::array<int, 7> scope{node};
  std::array<double, 7> weights{1.0};
  std::ranges::copy(neighbours, scope.begin() + 1);
  std::fill(weights.begin() + 1, weights.end(), -1.0 / count_of(neighbours));
  const std::size_t size = neighbours.size() + 1;
  rows.add({scope.data(), size}, {weights.data(), size});
}

}  // namespace

GaussianModel GaussianModel::thin_membrane(const Lattice& lattice, double nugget) {
  return GaussianModel(lattice_prior(lattice, nugget, add_differences));
}

GaussianModel GaussianModel::thin_plate(const Lattice& lattice, double nugget) {
  return GaussianModel(lattice_prior(lattice, nugget, add_curvature));
}

}  // namespace dualfield
