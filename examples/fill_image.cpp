// Hides parts of a landscape under clouds, fills them in, and checks the error bars.
// Usage: fill_image [FOLDER]

#include <cmath>
#include <cstdio>
#include <dualfield/dualfield.hpp>
#include <random>

namespace {

constexpr int rows = 90;
constexpr int columns = 130;

// Waves of many lengths, with ridges that run to the north-east, and some noise.
dualfield::Vector landscape(std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  Eigen::ArrayXXd heights = Eigen::ArrayXXd::Constant(columns, rows, 500);
  for (int wave = 0; wave < 400; ++wave) {
    const double frequency = 0.07 / std::hypot(normal(random), normal(random));
    const double along = 0.6 * frequency * normal(random);
    const double across = 1.4 * frequency * normal(random);
    const double phase = 100 * normal(random);
    heights += Eigen::ArrayXXd::NullaryExpr(columns, rows, [&](Eigen::Index x, Eigen::Index y) {
      return 4 * std::cos(along * static_cast<double>(x - y) + across * static_cast<double>(x + y) +
                          phase);
    });
  }
  dualfield::Vector measured = heights.reshaped();
  for (double& value : measured) value += 3 * normal(random);
  return measured;
}

dualfield::Raster under_clouds(const dualfield::Vector& truth, std::mt19937_64& random) {
  dualfield::Raster image{.grid = {.lattice = {rows, columns}}, .values = truth};
  for (int cloud = 0; cloud < 40; ++cloud) {
    const auto x = static_cast<int>(random() % columns);
    const auto y = static_cast<int>(random() % rows);
    const int radius = 2 + 60 / (cloud + 4);
    for (int cell = 0; cell < rows * columns; ++cell) {
      const int row = cell / columns;
      if (std::hypot(cell % columns - x, row - y) < radius) image.values[cell] = NAN;
    }
  }
  return image;
}

}  // namespace

int main(int count, char** arguments) try {
  const std::filesystem::path folder = count > 1 ? arguments[1] : "filled";
  std::mt19937_64 random(1);
  const dualfield::Vector truth = landscape(random);
  const dualfield::Raster image = under_clouds(truth, random);

  const dualfield::FillResult filled = dualfield::fill(image);
  dualfield::write_fill(folder, filled);
  dualfield::write_picture(folder / "observed.png", image.grid, image.values);

  for (const dualfield::FittedValue& fitted : filled.fitted) {
    std::printf("%-10s %8.3g   (%.3g to %.3g)\n", fitted.name.c_str(), fitted.value, fitted.lower,
                fitted.upper);
  }
  const auto hidden = image.values.array().isNaN();
  const auto inside = (truth - filled.mean).array().abs() < 1.96 * filled.predictive_sd.array();
  std::printf("%td of %td hidden cells lie within their 95%% intervals\n",
              (hidden && inside).count(), hidden.count());
  return filled.converged ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
