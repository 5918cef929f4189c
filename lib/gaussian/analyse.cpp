#include "gaussian/analyse.hpp"

#include "dualfield/gaussian/estimate.hpp"
#include "gaussian/tiled_method.hpp"

namespace dualfield::gaussian {
namespace {

constexpr double solve_tolerance = 1e-10;

// Any method of estimate() that bounds the variances.
class BoundedPosterior : public Posterior {
 public:
  explicit BoundedPosterior(const MethodChoice& choice) {
    const auto [method, variance_tolerance, failure_probability] = choice;
    const auto [threads, memory_limit] = Context::current().resources;
    options_ = {.method = method,
                .tiled = {.variance_tolerance = variance_tolerance,
                          .tolerance = solve_tolerance,
                          .threads = threads,
                          .memory_limit = memory_limit},
                .relaxation = {.tolerance = solve_tolerance,
                               .threads = threads,
                               .memory_limit = memory_limit},
                .sampled = {.variance_tolerance = variance_tolerance,
                            .failure_probability = failure_probability,
                            .tolerance = solve_tolerance,
                            .threads = threads,
                            .memory_limit = memory_limit}};
  }

  // A J whose factors cover it is assembled from them, so that it has no entry that they lack.
  void refactor(const GaussianModel& model) override {
    ModelData data = ModelData::of(model);
    if (data.factors.value().diagonal.size() == data.node_count())
      data.information = ModelData::from_split(*data.factors).information;
    model_ = std::move(data).model();
  }

  bool solve(Eigen::Ref<Matrix> potentials) override {
    TiledMethod tiles(*model_, options_.tiled);
    bool converged = true;
    for (auto column : potentials.colwise()) {
      const MeanResult solved =
          tiles.solve_mean(column, solve_tolerance, options_.tiled.max_iterations);
      column = solved.mean;
      converged &= solved.converged;
    }
    return converged;
  }

  GaussianResult estimate() override { return dualfield::estimate(*model_, options_); }

 private:
  EstimateOptions options_;
  std::optional<GaussianModel> model_;
};

}  // namespace

std::unique_ptr<Posterior> analyse(const GaussianModel& model, const MethodChoice& choice) {
  if (choice.method != GaussianMethod::exact) return std::make_unique<BoundedPosterior>(choice);
  return std::make_unique<ExactPosterior>(
      model, ExactOptions{.error_tolerance = HUGE_VAL,
                          .tolerance = HUGE_VAL,
                          .variance_tolerance = choice.variance_tolerance});
}

}  // namespace dualfield::gaussian
