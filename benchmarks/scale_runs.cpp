#include "scale_runs.hpp"

#include <cstdio>
#include <memory>
#include <random>

#include "applied_models.hpp"
#include "measure.hpp"
#include "support/messages.hpp"
#include "support/stopwatch.hpp"

namespace dualfield::benchmarks {
namespace {

// Moves a run's figures through a file, in either direction.
template <class Transfer>
void transfer_run(ScaleRun& run, Index node_count, Transfer transfer) {
  GaussianResult& result = run.result;
  std::size_t tilings = result.tilings.size();
  transfer(&tilings, 1);
  result.tilings.resize(tilings);
  transfer(result.tilings.data(), tilings);
  transfer(&run.seconds, 1);
  transfer(&result.iterations, 1);
  transfer(&result.variance_gap, 1);
  for (Vector* bounds : {&result.variance_lower, &result.variance_upper}) {
    bounds->resize(node_count);
    transfer(bounds->data(), node_count);
  }
}

}  // namespace

GaussianModel ScaleModel::build() const {
  if (kind == Kind::matern) return with_random_potential(matern_lattice(lattice, nugget));
  const auto prior = kind == Kind::plate ? GaussianModel::thin_plate : GaussianModel::thin_membrane;
  if (kind != Kind::siden) return with_random_potential(prior(lattice, nugget));
  std::mt19937_64 bits(2);
  std::uniform_real_distribution<double> uniform(0.1, 0.2);
  Vector diagonal(lattice.node_count());
  for (double& entry : diagonal) entry = uniform(bits);
  return with_random_potential(prior(lattice, 0).with_observations(diagonal, diagonal));
}

std::string ScaleModel::name() const {
  if (kind == Kind::siden) return shape_name(lattice) + " Sidén";
  if (kind == Kind::matern) return shape_name(lattice) + " Matérn";
  return text(shape_name(lattice), kind == Kind::plate ? " plate " : " membrane ", nugget);
}

double ScaleRun::worst_error(const Vector& variances) const {
  const auto lower = result.variance_lower.array();
  const auto upper = result.variance_upper.array();
  if (result.variance_gap > 0 && (lower > variances.array() || upper < variances.array()).any()) {
    throw std::runtime_error("a bound is violated");
  }
  return ((lower + upper) / 2 / variances.array() - 1).abs().maxCoeff();
}

ScaleRun run_apart(const ScaleModel& model,
                   const std::function<GaussianResult(const GaussianModel&)>& work) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  const auto check = [](bool succeeded) {
    if (!succeeded)
      throw std::runtime_error("a run's results cannot pass through a temporary file");
  };
  check(file != nullptr);
  ScaleRun run;
  run.bytes = peak_bytes([&] {
    const GaussianModel built = model.build();
    const Stopwatch stopwatch;
    run.result = work(built);
    run.seconds = stopwatch.seconds();
    transfer_run(run, built.node_count(), [&](auto* items, std::size_t count) {
      check(std::fwrite(items, sizeof *items, count, file.get()) == count);
    });
    check(std::fflush(file.get()) == 0);
  });
  if (std::fseek(file.get(), 0, SEEK_SET) != 0)
    throw std::runtime_error("cannot read the run back");
  transfer_run(run, model.lattice.node_count(), [&](auto* items, std::size_t count) {
    check(std::fread(items, sizeof *items, count, file.get()) == count);
  });
  return run;
}

ScaleRun run_apart(const ScaleModel& model, const MonteCarloSettings& settings) {
  return run_apart(model, [&](const GaussianModel& built) {
    GaussianResult result;
    result.variance_lower = result.variance_upper = monte_carlo_variances(built, settings);
    result.variance_gap = 0;
    return result;
  });
}

ScaleRun run_apart(const ScaleModel& model, GaussianMethod method, int threads) {
  return run_apart(model, [&](const GaussianModel& built) {
    GaussianResult result = estimate(
        built, {.method = method, .exact = {.threads = threads}, .tiled = {.threads = threads}});
    if (!result.converged) throw std::runtime_error(result.shortfall);
    return result;
  });
}

}  // namespace dualfield::benchmarks
