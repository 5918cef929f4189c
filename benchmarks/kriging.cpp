// fill() beside ordinary kriging, on public station data.

#include <fstream>
#include <iostream>

#include "dualfield/dualfield.hpp"
#include "measure.hpp"
#include "spatial/data/survey.hpp"
#include "suites.hpp"
#include "support/messages.hpp"
#include "support/random.hpp"

namespace dualfield::benchmarks {
namespace {

// Each peer reads FOLD.train and FOLD.test, fits its usual variograms by weighted least squares,
// and kriges with the closest. Large sets get a moving neighbourhood.
constexpr const char* gstat_script = R"(
suppressMessages({library(sp); library(gstat)})
for (fold in commandArgs(TRUE)) {
  read <- function(part) { d <- read.table(paste0(fold, part)); coordinates(d) <- ~V1+V2; d }
  train <- read(".train")
  sample <- variogram(V3 ~ 1, train[sample.int(length(train), min(length(train), 10000)), ])
  fits <- lapply(c("Exp", "Sph", "Mat"), function(m) suppressWarnings(fit.variogram(sample, vgm(m), fit.kappa = m == "Mat")))
  model <- fits[[which.min(sapply(fits, function(f) if (any(f$range < 0)) Inf else attr(f, "SSErr")))]]
  found <- krige(V3 ~ 1, train, read(".test"), model, nmax = if (length(train) > 1000) 100 else Inf, debug.level = 0)
  singular <- is.na(found$var1.pred)
  if (any(singular)) found@data[singular, ] <- list(idw(V3 ~ 1, train, found[singular, ], nmax = 8, debug.level = 0)$var1.pred, 0)
  write.table(found@data, paste0(fold, ".gstat"), row.names = FALSE, col.names = FALSE)
})";
constexpr const char* pykrige_script = R"(
import sys, numpy as np
from pykrige.ok import OrdinaryKriging
for fold in sys.argv[1:]:
    train, test = np.loadtxt(fold + ".train"), np.loadtxt(fold + ".test")
    if len(train) > 10000: continue
    fits = [OrdinaryKriging(*train.T, variogram_model=m, nlags=15, weight=True) for m in ("exponential", "spherical")]
    best = min(fits, key=lambda k: np.sum((k.variogram_function(k.variogram_model_parameters, k.lags) - k.semivariance) ** 2 / k.lags ** 2))
    local = dict(backend="loop", n_closest_points=100) if len(train) > 1000 else {}
    np.savetxt(fold + ".pykrige", np.column_stack(best.execute("points", test[:, 0], test[:, 1], **local)))
)";

struct StationSet {
  const char* file;
  std::vector<const char*> variables;
  const char* x = "";
  const char* y = "";
  const char* validation = nullptr;
};

struct Fold {
  Stations train;
  Stations test;
};

Stations part_of(const Stations& all, const std::vector<int>& rows) {
  return {all.x(rows), all.y(rows), all.values(rows), {}, all.geographic};
}

std::vector<Fold> random_folds(const Stations& all, int count) {
  std::vector<int> order = first_indices(static_cast<int>(all.values.size()));
  RandomStream random = random_stream(1);
  for (int index = count_of(order) - 1; index > 0; --index)
    std::swap(order[index], order[random.below(index + 1)]);
  std::vector<Fold> folds;
  for (int fold = 0; fold < count; ++fold) {
    std::array<std::vector<int>, 2> rows;
    for (int index = 0; index < count_of(order); ++index)
      rows[index % 10 == fold ? 1 : 0].push_back(order[index]);
    folds.push_back({part_of(all, rows[0]), part_of(all, rows[1])});
  }
  return folds;
}

// The peers get kilometres in the plane that touches the stations' centroid. They cannot take two
// stations at one place, so each moves by a millionth of a cell.
void write_for_peers(const Fold& fold, const std::string& name) {
  const RasterGrid grid = grid_around(fold.train);
  const spatial::Survey survey = spatial::survey_of(fold.train, grid, {});
  const spatial::Embedding embedding(survey.frame, survey.positions);
  RandomStream random = random_stream(2);
  for (const auto& [stations, ending] : {std::pair{&fold.train, ".train"}, {&fold.test, ".test"}}) {
    std::ofstream file(name + ending);
    file.precision(15);
    for (Index row = 0; row < stations->values.size(); ++row) {
      const spatial::Position place =
          embedding(spatial::position_in(grid, stations->x[row], stations->y[row]));
      file << (place[2] + 1e-6 * random.normal()) * survey.frame.unit << ' '
           << place[1] * survey.frame.unit << ' ' << stations->values[row] << '\n';
    }
  }
}

struct Score {
  double squares = 0;
  double covered = 0;
  double count = 0;

  void add(double error, double variance) {
    squares += error * error;
    covered += error * error <= 1.96 * 1.96 * variance ? 1 : 0;
    ++count;
  }
  void add_from(const std::string& path, const Vector& values) {
    std::ifstream file(path);
    double mean = 0;
    double variance = 0;
    for (Index row = 0; row < values.size() && file >> mean >> variance; ++row)
      add(values[row] - mean, variance);
  }
  [[nodiscard]] double rmse() const { return std::sqrt(squares / count); }
};

// Ours, gstat's and PyKrige's.
std::array<Score, 3> scores_on(const std::vector<Fold>& folds, const std::string& name) {
  std::array<Score, 3> scores{};
  std::string names;
  for (int index = 0; index < count_of(folds); ++index) {
    const auto& [train, test] = folds[index];
    const PointPredictions found = fill(train, grid_around(train), {.at = {test.x, test.y}}).at;
    for (Index row = 0; row < test.values.size(); ++row)
      scores[0].add(test.values[row] - found.mean[row], std::pow(found.predictive_sd[row], 2));
    write_for_peers(folds[index], text(name, index));
    names += text(' ', name, index);
  }
  output_of("Rscript folds/gstat.R" + names + " && ../peers/bin/python folds/krige.py" + names +
            " && echo");
  for (int index = 0; index < count_of(folds); ++index) {
    scores[1].add_from(text(name, index, ".gstat"), folds[index].test.values);
    scores[2].add_from(text(name, index, ".pykrige"), folds[index].test.values);
  }
  return scores;
}

void compare_with_kriging(const std::vector<StationSet>& sets, int fold_count) {
  const char* const data = std::getenv("DUALFIELD_DATA");
  if (data == nullptr) {
    std::cout << "Skipped, because DUALFIELD_DATA is not set\n";
    return;
  }
  std::filesystem::create_directory("folds");
  std::ofstream("folds/gstat.R") << "set.seed(1)" << gstat_script;
  std::ofstream("folds/krige.py") << pykrige_script;
  print_header("Prediction at stations that were held out",
               {"data", "variable", "RMSE", "over gstat's", "over PyKrige's", "95% coverage"});
  Score pooled;
  std::array<std::vector<double>, 2> logarithms;
  for (const StationSet& set : sets) {
    for (const char* const variable : set.variables) {
      const auto read = [&](const char* file) {
        return read_stations(std::filesystem::path(data) / file, {variable, set.x, set.y});
      };
      const std::string name = std::filesystem::path(set.file).stem();
      const auto scores = scores_on(set.validation != nullptr
                                        ? std::vector<Fold>{{read(set.file), read(set.validation)}}
                                        : random_folds(read(set.file), fold_count),
                                    text("folds/", name, '_', variable, '_'));
      std::vector<std::string> row{name, variable, figure(scores[0].rmse())};
      for (int peer = 0; peer < 2; ++peer) {
        const bool finished = scores[1 + peer].count == scores[0].count;
        const double ratio = scores[0].rmse() / scores[1 + peer].rmse();
        row.push_back(finished ? figure(ratio) : "");
        if (finished) logarithms[peer].push_back(std::log(ratio));
      }
      row.push_back(percent(scores[0].covered / scores[0].count));
      print_row(row);
      pooled.covered += scores[0].covered;
      pooled.count += scores[0].count;
    }
  }
  const auto mean_ratio = [&](int peer) {
    return figure(
        std::exp(Vector::Map(logarithms[peer].data(), std::ssize(logarithms[peer])).mean()));
  };
  print_row({"all", "", "", mean_ratio(0), mean_ratio(1), percent(pooled.covered / pooled.count)});
}

}  // namespace

void fill_kriging_suite() {
  compare_with_kriging({{"geo/jura_train.csv",
                         {"Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"},
                         "Xloc",
                         "Yloc",
                         "geo/jura_test.csv"},
                        {"geo/sic97_train.csv", {"rainfall"}, "", "", "geo/sic97_test.csv"},
                        {"scattered/meuse.csv", {"cadmium", "copper", "lead", "zinc", "elev"}},
                        {"geo/no2.csv",
                         {"NO2", "station_altitude"},
                         "station_longitude_deg",
                         "station_latitude_deg"},
                        {"geo/pcod2017.csv", {"density", "depth"}, "X", "Y"},
                        {"geo/Table_5_11.txt", {"3"}}},
                       10);
}

void fill_kriging_large_suite() {
  compare_with_kriging(
      {{"scattered/usprecip_1948_04.csv", {"raw", "anomaly"}},
       {"geo/california-gps.csv.xz", {"height", "velocity_north", "velocity_east", "velocity_up"}},
       {"geo/baja-bathymetry.csv.xz", {"bathymetry_m"}}},
      1);
}

}  // namespace dualfield::benchmarks
