#pragma once

#include "cli/solve.hpp"

namespace dualfield::cli {

/// Adds to a model what the request says of h, observations and constraints. `files` reads a
/// model's own part of each file, and has `together()` for work that may fail on some ranks.
template <class Model, class Files>
Model with_data(Model model, const SolveRequest& request, const Files& files) {
  if (request.seed) model = model.with_random_potential(*request.seed);
  if (request.potential) {
    const Vector potential = files.vector(model, *request.potential);
    model = naming_file(*request.potential, [&] { return model.with_potential(potential); });
  }
  if (request.observations) {
    const auto on_nodes = [&](const std::string& path) {
      return has_hdf5_ending(path) ? files.vector(model, path) : files.raster(model, path);
    };
    const Vector values = on_nodes(*request.observations);
    const Vector sd = request.error_sd
                          ? on_nodes(*request.error_sd)
                          : Vector(Vector::Constant(values.size(), request.noise_sd.value_or(0)));
    model = naming_file(*request.observations, [&] {
      files.together([&] {
        if (sd.size() != values.size())
          throw InvalidInput("the error sd has another number of values");
        if (!(values.array().isNaN() || sd.array() > 0).all())
          throw InvalidInput("an observation has no sd above 0. Give exact values as constraints");
      });
      return model.with_observations(
          values, values.array().isNaN().select(0, sd.array().square().inverse()).matrix());
    });
  }
  if (request.constraint_rows) {
    const SparseMatrix rows = files.columns(model, *request.constraint_rows);
    Vector values = Vector::Zero(rows.rows());
    if (request.constraint_values)
      files.together([&] { values = read_vector(*request.constraint_values); });
    model =
        naming_file(*request.constraint_rows, [&] { return model.with_constraints(rows, values); });
  }
  return model;
}

}  // namespace dualfield::cli
