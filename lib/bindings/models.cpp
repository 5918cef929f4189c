// Gaussian models from matrices and on lattices, and their parts.

#include "bindings/functions.hpp"
#include "bindings/objects.hpp"
#include "bindings/results.hpp"

namespace dualfield::bindings {
namespace {

Value make_model(const Argument& given) {
  if (given["J"].is_given() == given["factors"].is_given())
    throw WrongType("a model needs either its precision matrix or its factors");
  Effect effect = given["J"].is_given() ? effect_of(given["J"])
                                        : GaussianModel::from_factors(given["factors"].sparse());
  GaussianModel& model = effect.model;
  if (given["h"].is_given()) model = model.with_potential(given["h"].vector());
  if (given["A"].is_given()) {
    const SparseMatrix rows = given["A"].rows();
    model = model.with_constraints(
        rows, given["e"].is_given() ? given["e"].spread(rows.rows()) : Vector::Zero(rows.rows()));
  }
  if (given["shape"].is_given()) model = model.with_lattice(Lattice(given["shape"].counts()));
  if (given["value_nodes"].is_given()) effect = Effect(model, given["value_nodes"].indices());
  return model_value(std::move(effect));
}

// Both languages mark a missing value with NaN.
Value with_observations(const Argument& given) {
  Effect effect = effect_of(given["model"]);
  const Vector values = given["values"].vector();
  Vector precisions = given["precisions"].spread(values.size());
  if (precisions.size() == values.size()) precisions = values.array().isNaN().select(0, precisions);
  effect.model = given["design"].is_given()
                     ? effect.model.with_observations(given["design"].sparse(), values, precisions)
                     : effect.model.with_observations(values, precisions);
  return model_value(std::move(effect));
}

Value part_of_model(const Argument& given) {
  const Effect effect = effect_of(given["model"]);
  const GaussianModel& model = effect.model;
  const std::string part = given["part"].word();
  if (part == "information") return sparse_of(model.information());
  if (part == "potential") return array_of(model.potential());
  if (part == "value_nodes") return wholes_of(effect.value_nodes, given.first_index());
  if (part == "factors") {
    std::optional<SparseMatrix> factors = model.factors();
    return factors ? Value(sparse_of(std::move(*factors))) : Value();
  }
  if (part != "constraints") given["part"].refuse("is no part of a model");
  if (model.constraint_values().size() == 0) return {};
  return Record{{"A", sparse_of(model.constraint_rows())},
                {"e", array_of(model.constraint_values())}};
}

template <GaussianModel (*Build)(const Lattice&, double)>
Value on_lattice(const Argument& given) {
  return model_value(Build(Lattice(given["shape"].counts()), given["nugget"].real()));
}

}  // namespace

Effect effect_of(const Argument& model) {
  if (const auto* const handle = model.as<Handle>(); handle != nullptr && handle->object)
    return *Use<const Effect>(model, "a Gaussian model");
  return GaussianModel::from_information(model.sparse());
}

Value model_value(Effect effect) {
  Record described{{"node_count", effect.model.node_count()},
                   {"size", effect.size()},
                   {"shape", lattice_value(effect.model.lattice())}};
  described.emplace_back("handle", handle_to(std::move(effect)));
  return described;
}

Functions model_functions() {
  return {{"model", make_model},
          {"with_observations", with_observations},
          {"part_of_model", part_of_model},
          {"thin_membrane", on_lattice<GaussianModel::thin_membrane>},
          {"thin_plate", on_lattice<GaussianModel::thin_plate>}};
}

}  // namespace dualfield::bindings
