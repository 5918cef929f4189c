#pragma once

#include <cmath>

#include "dualfield/spatial/fill.hpp"
#include "spatial/prior/mesh_operator.hpp"
#include "spatial/prior/priors.hpp"
#include "support/random.hpp"

namespace dualfield::test {

struct SimulatedField {
  Vector truth;
  Vector noisy;
  Raster observed;  ///< `noisy`, with a fifth or so of it in square gaps.
};

/// A draw from a Matern or plate model that gives every parameter, on a tilted plane.
inline SimulatedField simulate_field(const FieldModel& model, int side, std::uint64_t seed) {
  RandomStream random = random_stream(seed);
  const RasterGrid grid{Lattice{side, side}};
  const Raster blank{grid, Vector::Zero(Index{side} * side)};
  const spatial::Survey survey = spatial::survey_of(blank, {});
  const spatial::Parameters parameters = spatial::plan_for(model, survey, 1, false).start;
  // F u = C^1/2 z gives u the information F C^-1 F.
  const auto draw = [&](const spatial::Mesh& mesh, const spatial::Sides& sides) -> Vector {
    spatial::MeshOperator root(mesh, spatial::Stencil::diagonals);
    root.factor(sides[0]);
    const Vector masses = mesh.masses();
    Vector load = masses.unaryExpr([&](double mass) { return std::sqrt(mass) * random.normal(); });
    if (sides[0][0] == 0) load -= masses * load.sum() / masses.sum();
    return mesh.interpolation(survey.positions).transpose() * root.solve(load);
  };
  const spatial::Extents& cells = survey.frame.cells;
  SimulatedField field{draw(spatial::Mesh::of_cells(cells, true),
                            spatial::short_field_sides(model.prior, survey.frame, parameters)),
                       {},
                       blank};
  if (model.long_sd.value_or(0) > 0) {
    field.truth += draw(spatial::Mesh({cells}, spatial::long_spacing(cells), true),
                        spatial::long_field_sides(survey.frame, parameters));
  }
  for (int cell = 0; cell < survey.size(); ++cell)
    field.truth[cell] += 10 + 0.03 * survey.positions[cell][1];
  field.noisy = field.truth.unaryExpr(
      [&](double value) { return value + model.noise_sd.value_or(0) * random.normal(); });
  field.observed.values = field.noisy;
  for (int gap = 0; gap < 12; ++gap) {
    const int width = 1 + random.below(side / 4);
    const int first = random.below(side - width);
    field.observed.values.reshaped(side, side)
        .block(first, random.below(side - width), width, width)
        .setConstant(NAN);
  }
  return field;
}

}  // namespace dualfield::test
