#include "gaussian/sampled/whole_factor.hpp"

#include "gaussian/model/rounding.hpp"

namespace dualfield::sampled {

ConfinedSpace unconfined_space(const UnitModel& model) {
  const Cuts cuts(model);
  std::vector<Patch> patches;
  for (const int node : cuts.faces.items()) patches.push_back({{node}, Matrix::Ones(1, 1)});
  return {model, cuts, std::move(patches), std::vector<char>(model.size(), 1)};
}

WholeInverse::WholeInverse(const ConfinedFactor& factor)
    : variances(Vector::Zero(factor.space().model().size())) {
  const UnitModel& model = factor.space().model();
  const double of_unit_model = factor.answer({.read = [&](int clique, linalg::Front inverse) {
    factor.space().write_variances(clique, inverse, variances);
  }});
  log_determinant = model.share.sum(of_unit_model + 2 * model.scales.array().log().sum());
  allowance = gaussian::rounding_allowance(model.share.sum(variances.cwiseAbs().sum()), 0);
  if (!(allowance < 0.25)) refuse_at_largest(model, variances, 1);
}

}  // namespace dualfield::sampled
