#include <cstdlib>
#include <iostream>
#include <map>

#include "dualfield/dualfield.hpp"
#include "helpers/simulated_fields.hpp"
#include "measure.hpp"
#include "spatial/data/quantile.hpp"
#include "suites.hpp"
#include "support/parallel.hpp"

namespace dualfield::benchmarks {
namespace {

std::optional<std::filesystem::path> grids_folder() {
  const char* const folder = std::getenv("DUALFIELD_DATA");
  if (folder != nullptr) return std::filesystem::path(folder) / "grids";
  std::cout << "Skipped, because DUALFIELD_DATA is not set\n";
  return std::nullopt;
}

void recover(const std::string& name, const FieldModel& truth, int side, int fields) {
  const Anisotropy anisotropy = truth.anisotropy.value_or(Anisotropy{});
  const std::map<std::string, std::optional<double>> given{{"sd", truth.sd},
                                                           {"range", truth.range},
                                                           {"ratio", anisotropy.ratio},
                                                           {"angle", anisotropy.angle},
                                                           {"long_sd", truth.long_sd},
                                                           {"long_range", truth.long_range},
                                                           {"noise_sd", truth.noise_sd}};
  std::vector<std::vector<FittedValue>> fits(fields);
  Eigen::ArrayX3d counts(fields, 3);
  parallel_for(fields, [&](int seed, int /*worker*/) {
    const test::SimulatedField field = test::simulate_field(truth, side, seed);
    FillOptions options{.model = {.prior = truth.prior}, .threads = 1};
    if (!truth.long_range) options.model.long_sd = 0;
    const FillResult result = fill(field.observed, options);
    fits[seed] = result.fitted;
    const auto gaps = field.observed.values.array().isNaN();
    const auto covered = [&](const Vector& values, const Vector& sd) {
      return static_cast<double>(
          (gaps && (values - result.mean).array().abs() < spatial::normal_95 * sd.array()).count());
    };
    counts.row(seed) << static_cast<double>(gaps.count()), covered(field.truth, result.sd),
        covered(field.noisy, result.predictive_sd);
  });
  for (std::size_t index = 0; index < fits[0].size(); ++index) {
    const double value = given.at(fits[0][index].name).value_or(0);
    std::vector<double> estimates;
    double holding = 0;
    for (const auto& fit : fits) {
      estimates.push_back(fit[index].value);
      holding += fit[index].lower <= value && value <= fit[index].upper ? 1 : 0;
    }
    std::ranges::sort(estimates);
    print_row({name, fits[0][index].name, figure(value), figure(estimates[fields / 2]),
               percent(holding / fields)});
  }
  print_row(
      {name, "the field in gaps", "", "", percent(counts.col(1).sum() / counts.col(0).sum())});
  print_row({name, "new observations in gaps", "", "",
             percent(counts.col(2).sum() / counts.col(0).sum())});
}

HoldoutResult mean_holdout(const Raster& raster, const FieldModel& model, int seeds) {
  std::vector<HoldoutResult> scores(seeds);
  parallel_for(seeds, [&](int seed, int /*worker*/) {
    scores[seed] = score_holdout(raster, {.model = model, .threads = 1},
                                 {.seed = static_cast<std::uint64_t>(seed)});
  });
  HoldoutResult mean;
  for (const HoldoutResult& one : scores) {
    mean.rmse += one.rmse / seeds;
    mean.crps += one.crps / seeds;
    mean.coverage += one.coverage / seeds;
  }
  return mean;
}

}  // namespace

void fill_recovery_suite() {
  print_header("Fits to simulated fields",
               {"model", "quantity", "true", "median fit", "95% intervals hold"});
  const FieldModel matern{.sd = 2, .range = 8, .anisotropy = Anisotropy{2, 60}, .noise_sd = 0.4};
  recover("Matérn, 400 of 48²", matern, 48, 400);
  recover("plate, 400 of 48²", {.prior = Prior::plate, .sd = 1, .noise_sd = 0.4}, 48, 400);
  recover("two fields, 100 of 96²",
          {.sd = 1,
           .range = 5,
           .anisotropy = matern.anisotropy,
           .long_sd = 2,
           .long_range = 30,
           .noise_sd = 0.3},
          96, 100);
}

void fill_holdout_suite() {
  const auto folder = grids_folder();
  if (!folder) return;
  const std::vector<FieldModel> models{{},
                                       {.long_sd = 0},
                                       {.anisotropy = Anisotropy{}},
                                       {.prior = Prior::tension},
                                       {.prior = Prior::plate},
                                       {.prior = Prior::membrane}};
  print_header("Holdout: CRPS, as the mean of four seeds",
               {"grid", "default: RMSE", "coverage", "CRPS", "one field", "isotropic", "tension",
                "plate", "membrane"});
  for (const char* const name : {"volcano.csv", "hugo_site.asc", "west_bijou_gully.asc",
                                 "sp_test.asc", "topobathy.csv", "heaton/train.csv"}) {
    const Raster raster = read_raster(*folder / name).raster;
    std::vector<std::string> cells{name};
    for (const FieldModel& model : models) {
      const HoldoutResult scores = mean_holdout(raster, model, 4);
      if (cells.size() == 1)
        cells.insert(cells.end(), {figure(scores.rmse), percent(scores.coverage)});
      cells.push_back(figure(scores.crps));
    }
    print_row(cells);
  }
}

void fill_speed_suite() {
  const auto folder = grids_folder();
  if (!folder) return;
  const Raster raster = read_raster(*folder / "heaton/train.csv").raster;
  FillResult result;
  const double whole = best_seconds(1, [&] { result = fill(raster); });
  print_header("Filling the satellite temperatures", {"job", "seconds", "the whole fill takes"});
  const auto compare = [&](const std::string& job, double seconds) {
    print_row({job, figure(seconds), figure(whole / seconds) + "x"});
  };
  compare("fit in " + std::to_string(result.iterations) + " evaluations, and fill", whole);
  compare("one exact solve of the fitted model",
          best_seconds(2, [&] { fill(raster, {.model = result.model}); }));
  const GaussianModel plate = GaussianModel::thin_plate(raster.grid.lattice, 0.01);
  compare("one exact solve of a plain plate on the same grid",
          best_seconds(2, [&] { estimate(plate, {.method = GaussianMethod::exact}); }));
}

}  // namespace dualfield::benchmarks
