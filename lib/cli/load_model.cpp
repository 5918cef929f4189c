#include "cli/load_model.hpp"

#include <cmath>
#include <numbers>
#include <random>

#include "dualfield/errors.hpp"
#include "dualfield/io/matrix_market.hpp"

namespace dualfield::cli {
namespace {

// Box and Muller's transform, because std::normal_distribution differs between standard libraries.
Vector standard_normals(Index count, std::uint64_t seed) {
  std::mt19937_64 bits(seed);
  const auto uniform = [&] { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; };
  Vector values(count);
  for (double& value : values) {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    value = radius * std::cos(2 * std::numbers::pi * uniform());
  }
  return values;
}

// The library's checks do not know which file their argument came from.
template <class Build>
GaussianModel naming_file(const std::string& path, Build build) {
  try {
    return build();
  } catch (const InvalidInput& error) {
    throw InvalidInput(path + ": " + error.what(), error.node());
  }
}

GaussianModel load_information(const SolveRequest& request) {
  if (request.prior) {
    const auto prior =
        *request.prior == "plate" ? GaussianModel::thin_plate : GaussianModel::thin_membrane;
    return prior(Lattice(request.shape), request.nugget);
  }
  const std::string& path = request.factors ? *request.factors : *request.information;
  return naming_file(path, [&] {
    const auto build =
        request.factors ? GaussianModel::from_factors : GaussianModel::from_information;
    const GaussianModel model = build(read_matrix(path));
    return request.shape.empty() ? model : model.with_lattice(Lattice(request.shape));
  });
}

}  // namespace

GaussianModel load_model(const SolveRequest& request) {
  GaussianModel model = load_information(request);
  if (request.seed) {
    return model.with_potential(standard_normals(model.node_count(), *request.seed));
  }
  if (!request.potential) return model;
  return naming_file(*request.potential,
                     [&] { return model.with_potential(read_vector(*request.potential)); });
}

}  // namespace dualfield::cli
