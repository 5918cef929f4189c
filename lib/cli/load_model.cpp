#include "cli/load_model.hpp"

#include <cmath>
#include <numbers>
#include <random>

#include "dualfield/dualfield.hpp"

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

LoadedModel load_intrinsic(const std::string& path, const SolveRequest& request) {
  const NeighbourGraph graph = read_graph(path);
  return {intrinsic_model(graph, {request.precision, request.scaled}), scaled_components(graph)};
}

GaussianModel observed(const GaussianModel& model, const std::string& path,
                       const SolveRequest& request) {
  const Vector values = read_raster(path).raster.values;
  const Vector sd = request.error_sd
                        ? read_raster(*request.error_sd).raster.values
                        : Vector(Vector::Constant(values.size(), request.noise_sd.value_or(0)));
  return naming_file(path, [&] {
    if (sd.size() != values.size()) throw InvalidInput("the error sd has another number of values");
    if (!(values.array().isNaN() || sd.array() > 0).all()) {
      throw InvalidInput("an observation has no sd above 0. Give exact values as constraints");
    }
    return model.with_observations(
        values, values.array().isNaN().select(0, sd.array().square().inverse()).matrix());
  });
}

GaussianModel constrained(const GaussianModel& model, const std::string& path,
                          const SolveRequest& request) {
  const SparseMatrix rows = read_matrix(path);
  const Vector values = request.constraint_values ? read_vector(*request.constraint_values)
                                                  : Vector(Vector::Zero(rows.rows()));
  return naming_file(path, [&] { return model.with_constraints(rows, values); });
}

}  // namespace

LoadedModel load_model(const SolveRequest& request) {
  LoadedModel loaded = request.graph ? load_intrinsic(*request.graph, request)
                                     : LoadedModel{load_information(request), {}};
  GaussianModel& model = loaded.model;
  if (request.seed)
    model = model.with_potential(standard_normals(model.node_count(), *request.seed));
  if (request.potential) {
    model = naming_file(*request.potential,
                        [&] { return model.with_potential(read_vector(*request.potential)); });
  }
  if (request.observations) model = observed(model, *request.observations, request);
  if (request.constraint_rows) model = constrained(model, *request.constraint_rows, request);
  return loaded;
}

}  // namespace dualfield::cli
