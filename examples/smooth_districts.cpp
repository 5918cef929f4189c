// Smooths the relative risks of districts towards those of their neighbours.
// Usage: smooth_districts [GRAPH COUNTS.csv], where a row holds the cases and the expected cases.

#include <cmath>
#include <cstdio>
#include <dualfield/dualfield.hpp>

namespace {

struct Districts {
  dualfield::NeighbourGraph graph;
  Eigen::ArrayXd cases;
  Eigen::ArrayXd expected;
};

// Six districts along a coast, and an island.
Districts small_country() {
  return {{{{1}, {0, 2}, {1, 3}, {2, 4}, {3, 5}, {4}, {}}},
          Eigen::ArrayXd{{31.0, 2.0, 40.0, 22.0, 9.0, 14.0, 6.0}},
          Eigen::ArrayXd{{19.0, 3.0, 33.0, 25.0, 7.0, 28.0, 4.0}}};
}

Districts read_districts(const char* graph, const char* counts) {
  const dualfield::Raster table = dualfield::read_raster(counts).raster;
  const auto columns =
      table.values.reshaped<Eigen::RowMajor>(table.grid.lattice.extents()[0], Eigen::AutoSize);
  if (columns.cols() < 2) throw dualfield::InvalidInput("the table needs two columns");
  return {dualfield::read_graph(graph), columns.col(0), columns.col(1)};
}

}  // namespace

int main(int count, char** arguments) try {
  const Districts map = count > 2 ? read_districts(arguments[1], arguments[2]) : small_country();

  // The logarithm of a Poisson count has a variance of about 1 / count.
  const Eigen::ArrayXd weights = map.cases + 0.5;
  const Eigen::ArrayXd raw = (weights / map.expected).log();
  const double level = (weights * raw).sum() / weights.sum();

  // Once scaled, the precision means the same on every map: log risks vary by about 0.25.
  const dualfield::GaussianResult result = dualfield::estimate(
      dualfield::intrinsic_model(map.graph, {.precision = 1 / (0.25 * 0.25), .scaled = true})
          .with_observations((raw - level).matrix(), weights.matrix()));

  std::puts("district,raw,smoothed,lower,upper");
  for (Eigen::Index district = 0; district < raw.size(); ++district) {
    const double risk = std::exp(level + result.mean[district]);
    const double spread = std::exp(1.96 * std::sqrt(result.variance_upper[district]));
    std::printf("%td,%.3f,%.3f,%.3f,%.3f\n", district + 1,
                map.cases[district] / map.expected[district], risk, risk / spread, risk * spread);
  }
  return 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
