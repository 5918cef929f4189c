#include <cmath>

#include "cli/solve.hpp"

namespace dualfield::cli {
namespace {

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
  return {intrinsic_model(graph, request.intrinsic), scaled_components(graph), graph.notes};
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
  if (request.seed) model = model.with_random_potential(*request.seed);
  if (request.potential) {
    model = naming_file(*request.potential,
                        [&] { return model.with_potential(read_vector(*request.potential)); });
  }
  if (request.observations) model = observed(model, *request.observations, request);
  if (request.constraint_rows) model = constrained(model, *request.constraint_rows, request);
  return loaded;
}

}  // namespace dualfield::cli
