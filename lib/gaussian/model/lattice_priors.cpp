#include <array>
#include <cmath>

#include "dualfield/errors.hpp"
#include "gaussian/model/row_blocks.hpp"
#include "gaussian/model/shared_assembly.hpp"
#include "graph/lattice/grid.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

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

// Each rank makes the factors that belong to its own nodes.
GaussianModel detail::shared_prior(const Ranks& ranks, LatticePrior prior, const Lattice& lattice,
                                   double nugget) {
  if (!std::isfinite(nugget) || nugget < 0) {
    throw InvalidInput(text("the nugget is ", nugget, "; it must be finite, and 0 or more"));
  }
  const graph::Grid grid(lattice);
  const auto [layers, rows_in_layer, columns] = grid.extents();
  if (!ranks.have_same(text(static_cast<int>(prior), ' ', layers, ' ', rows_in_layer, ' ', columns,
                            ' ', std::hexfloat, nugget)))
    throw InvalidInput("the ranks ask for different priors");
  const Blocks blocks = Blocks::even(ranks, grid.node_count());
  gaussian::FactorRows rows{{grid.node_count(), {}}, {}};
  std::vector<int> neighbours;
  for (int node = blocks.first(); node < blocks.first() + blocks.count(); ++node) {
    checkpoint(node);
    grid.list_neighbours(node, neighbours);
    (prior == LatticePrior::plate ? add_curvature : add_differences)(rows, node, neighbours);
  }
  using gaussian::ModelData;
  ModelData data =
      ranks.are_several()
          ? shared_model(ranks, blocks, std::move(rows), nugget)
          : ModelData::from_rows(std::move(rows), Vector::Constant(grid.node_count(), nugget));
  data.lattice = lattice;
  return std::move(data).model();
}

GaussianModel GaussianModel::thin_membrane(const Lattice& lattice, double nugget) {
  return detail::shared_prior({}, detail::LatticePrior::membrane, lattice, nugget);
}

GaussianModel GaussianModel::thin_plate(const Lattice& lattice, double nugget) {
  return detail::shared_prior({}, detail::LatticePrior::plate, lattice, nugget);
}

}  // namespace dualfield
