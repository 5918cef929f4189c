#include "helpers/jobs.hpp"

#include "dualfield/dualfield.hpp"
#include "helpers/random_models.hpp"
#include "helpers/simulated_fields.hpp"

namespace dualfield::test {

std::vector<Job> one_job_of_each_kind(int side) {
  const GaussianModel model = driven(GaussianModel::thin_membrane({side, side}, 0.05));
  Random random(1);
  const GaussianModel irregular = driven(
      random_factor_model(random, random_hypergraph(random, side * side, 2 * side * side, 2)));
  std::vector<Job> jobs;
  const auto add = [&](const GaussianModel& either, GaussianMethod method, Backend backend) {
    jobs.emplace_back([=] {
      const GaussianResult result = estimate(
          either, {.method = method, .relaxation = {.max_iterations = 5, .backend = backend}});
      return Vector(result.mean + result.variance_upper);
    });
  };
  for (const auto method : {GaussianMethod::exact, GaussianMethod::tiled,
                            GaussianMethod::relaxation, GaussianMethod::multiscale}) {
    for (const GaussianModel& either : {model, irregular}) add(either, method, Backend::automatic);
  }
  add(model, GaussianMethod::relaxation, Backend::cholmod);
  jobs.emplace_back([=] {
    return SampledSolver(
               model, {.variance_tolerance = 0.3, .tile_width = side / 2 + 2, .bound_samples = 48})
        .solve()
        .variance_upper;
  });
  jobs.emplace_back([raster = simulate_field({.sd = 1, .range = 4}, side, 1).observed] {
    return fill(raster, {.max_iterations = 3}).sd;
  });
  jobs.emplace_back(
      [potts = DiscreteModel::potts_grid(
           {side, side}, random.normals(3 * side * side).reshaped(side * side, 3), 0.7)] {
        return Vector::Constant(1, solve_map(potts, {.time_limit = 0}).upper_bound);
      });
  return jobs;
}

}  // namespace dualfield::test
