#include <gtest/gtest.h>

#include <Eigen/Cholesky>
#include <numbers>

#include "dualfield/gaussian/exact.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"
#include "spatial/fit/latent_model.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

// A padded plate on a chain is too ill-conditioned for an oracle in double precision, so small
// matrices get Gauss-Jordan elimination in long double.
MatrixXd precise_inverse(const MatrixXd& definite) {
  const Index size = definite.rows();
  if (size > 100) return dense_inverse(definite);
  Eigen::MatrixX<long double> work = definite.cast<long double>();
  for (Index pivot = 0; pivot < size; ++pivot) {
    const long double reciprocal = 1 / std::exchange(work(pivot, pivot), 1);
    work.col(pivot) *= reciprocal;
    for (Index j = 0; j < size; ++j) {
      if (j == pivot) continue;
      const long double multiple = std::exchange(work(pivot, j), 0);
      work.col(j) -= multiple * work.col(pivot);
    }
  }
  return work.cast<double>();
}

// The covariance of a field at some positions. An intrinsic one gets an arbitrary level, which the
// trend's constant absorbs.
MatrixXd field_covariance(const spatial::Mesh& mesh, const spatial::Sides& sides,
                          const SparseMatrix& weights) {
  const auto stencil = spatial::Stencil::diagonals;
  MatrixXd information = mesh.matrix(stencil, sides.front()) *
                         mesh.masses().cwiseInverse().asDiagonal() *
                         mesh.matrix(stencil, sides.back());
  const int middle = mesh.node_count() / 2;
  if (sides.back()[0] == 0) information(middle, middle) *= 2;
  return weights.transpose() * precise_inverse(information) * weights;
}

// Universal kriging from dense covariances, where the library works with sparse information.
struct DenseKriging {
  DenseKriging(const spatial::Survey& survey, const FieldModel& model) {
    const spatial::Plan plan = spatial::plan_for(model, survey, 1, false);
    const spatial::Extents& cells = survey.frame.cells;
    const spatial::Mesh plain = spatial::Mesh::of_cells(cells, false);
    std::vector<spatial::Position> places = survey.positions;
    for (const spatial::Position& centre : plain.positions()) places.push_back(centre);
    const spatial::Mesh fine = spatial::Mesh::of_cells(cells, model.padded);
    const SparseMatrix weights = fine.interpolation(places);
    MatrixXd prior = field_covariance(
        fine, spatial::short_field_sides(model.prior, survey.frame, plan.start), weights);
    if (plan.structure.long_field) {
      const spatial::Mesh coarse =
          spatial::Mesh({cells}, spatial::long_spacing(cells), model.padded);
      prior += field_covariance(coarse, spatial::long_field_sides(survey.frame, plan.start),
                                coarse.interpolation(fine.positions()) * weights);
    }
    MatrixXd design = MatrixXd::Ones(std::ssize(places), 1);
    for (int axis = 0; axis < 3; ++axis) {
      if (cells[axis] == 1 || model.trend != Trend::linear) continue;
      design.conservativeResize(Eigen::NoChange, design.cols() + 1);
      for (int row = 0; row < design.rows(); ++row)
        design(row, design.cols() - 1) = places[row][axis];
    }
    design.conservativeResize(Eigen::NoChange, design.cols() + 1);
    design.rightCols(1) = plain.interpolation(places).transpose() * survey.covariates;
    condition(survey, prior, design, std::pow(model.noise_sd.value_or(0), 2));
  }

  void condition(const spatial::Survey& survey, const MatrixXd& prior, const MatrixXd& design,
                 double noise) {
    const Index seen = survey.size();
    const Index cells = prior.rows() - seen;
    MatrixXd data = prior.topLeftCorner(seen, seen);
    data.diagonal().array() += survey.error_variances.array() + noise;
    const MatrixXd inverse = precise_inverse(data);
    const MatrixXd x = design.topRows(seen);
    const MatrixXd spread = dense_inverse(x.transpose() * inverse * x);
    const Eigen::VectorXd coefficients = spread * (x.transpose() * (inverse * survey.values));
    const Eigen::VectorXd residual = survey.values - x * coefficients;
    const MatrixXd gain = prior.bottomLeftCorner(cells, seen) * inverse;
    const MatrixXd rest = design.bottomRows(cells) - gain * x;
    mean = design.bottomRows(cells) * coefficients + gain * residual;
    variances = prior.diagonal().tail(cells) -
                gain.cwiseProduct(prior.bottomLeftCorner(cells, seen)).rowwise().sum() +
                (rest * spread).cwiseProduct(rest).rowwise().sum();
    slope = coefficients.tail(1)[0];
    slope_sd = std::sqrt(spread.diagonal().tail(1)[0]);
    const auto log_det = [](const MatrixXd& matrix) {
      return matrix.ldlt().vectorD().array().log().sum();
    };
    log_likelihood =
        -(static_cast<double>(seen - x.cols()) * std::log(2 * std::numbers::pi) + log_det(data) -
          log_det(spread) - log_det(x.transpose() * x) + residual.dot(inverse * residual)) /
        2;
  }

  void expect_matches(const FillResult& result) const {
    EXPECT_LT(relative_error(result.mean, mean), 1e-7);
    EXPECT_LT((result.sd.array().square() / variances.array() - 1).abs().maxCoeff(), 1e-5);
    EXPECT_NEAR(result.log_likelihood.value_or(0), log_likelihood, 1e-5);
    ASSERT_EQ(result.fitted.size(), 1);
    EXPECT_NEAR(result.fitted[0].value, slope, 1e-6);
    EXPECT_NEAR(result.fitted[0].upper, slope + 1.959964 * slope_sd, 1e-5);
  }

  Eigen::VectorXd mean;
  Eigen::VectorXd variances;
  double slope = 0;
  double slope_sd = 0;
  double log_likelihood = 0;
};

struct FillCase {
  Raster raster;
  FillOptions options;
};

// The seed runs through every prior in every dimension.
FillCase random_fill_case(int seed) {
  Random random(seed);
  const std::array lattices{Lattice{6, 7}, Lattice{30}, Lattice{3, 4, 4}};
  const Lattice& lattice = lattices[seed % 3];
  const Index cells = lattice.node_count();
  FillCase test{{{lattice, 5, -3, 2, seed % 5 == 0 ? 3.0 : 2.0},
                 3 * random.normals(cells),
                 random.normals(cells).cwiseAbs() / 4},
                {}};
  for (const int gap : random.distinct(static_cast<int>(cells / 3), static_cast<int>(cells)))
    test.raster.values[gap] = NAN;
  test.options.covariates = {random.normals(cells)};
  FieldModel& model = test.options.model;
  model = {.prior = static_cast<Prior>(seed % 4),
           .trend = random.between(0, 1) == 0 ? Trend::constant : Trend::linear,
           .sd = random.uniform(1, 3),
           .anisotropy = Anisotropy{},
           .long_sd = 0,
           .noise_sd = random.uniform(0.1, 1),
           .padded = seed < 12};
  if (model.prior == Prior::matern) model.range = random.uniform(4, 12);
  if (model.prior == Prior::tension) model.tension = random.uniform(0.1, 0.9);
  if (seed % 3 != 1)
    model.anisotropy = {random.uniform(1, 3), random.uniform(0, 180), seed % 3 == 2 ? 0.7 : 1};
  if (random.between(0, 1) == 0) {
    model.long_sd = random.uniform(1, 3);
    model.long_range = random.uniform(15, 30);
  }
  return test;
}

TEST(FillPosterior, MatchesDenseKrigingOnGrids) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const auto [raster, options] = random_fill_case(seed);
    const FillResult result = fill(raster, options);
    const spatial::Survey survey = spatial::survey_of(raster, options);
    DenseKriging(survey, options.model).expect_matches(result);
    const double noise =
        std::pow(options.model.noise_sd.value_or(0), 2) + survey.error_variances.mean();
    EXPECT_LT(relative_error(result.predictive_sd.cwiseAbs2(),
                             (result.sd.array().square() + noise).matrix()),
              1e-12);
  }
}

TEST(FillPosterior, MatchesDenseKrigingFromStations) {
  for (int seed = 0; seed < 12; seed += 3) {
    SCOPED_TRACE(seed);
    const auto [raster, options] = random_fill_case(seed);
    Random random(seed);
    Stations stations{Vector(25), Vector(25), random.normals(25),
                      random.normals(25).cwiseAbs() / 4};
    for (double& x : stations.x) x = random.uniform(5, 19);
    for (double& y : stations.y) y = random.uniform(-3, 9);
    DenseKriging(spatial::survey_of(stations, raster.grid, options), options.model)
        .expect_matches(fill(stations, raster.grid, options));
  }
}

spatial::Evaluation derivatives(const spatial::LatentModel& model, const std::vector<int>& slots) {
  const int count = count_of(slots);
  spatial::Evaluation sum{0, Vector::Zero(count), Matrix::Zero(count, count)};
  model.add_derivatives(slots, sum);
  return sum;
}

TEST(FillPosterior, GradientsMatchDifferencesOfTheLikelihood) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    const auto [raster, options] = random_fill_case(seed % 3 == 2 ? seed + 12 : seed);
    const spatial::Survey survey = spatial::survey_of(raster, options);
    const spatial::Plan plan = spatial::plan_for(options.model, survey, 2, false);
    spatial::LatentModel model(survey, plan.structure, 2);
    model.move_to(plan.start);
    const std::vector<int> slots = first_indices(spatial::Slot::count);
    const spatial::Evaluation found = derivatives(model, slots);
    // Scaling every sd by one factor scales V, so that direction's information is 2 y'Py.
    if (seed % 2 == 0) {
      spatial::Survey exact = survey;
      exact.error_variances.setZero();
      spatial::LatentModel plain(exact, plan.structure, 2);
      plain.move_to(plan.start);
      const auto scales = derivatives(
          plain, {spatial::Slot::log_sd, spatial::Slot::log_long_sd, spatial::Slot::log_noise_sd});
      EXPECT_NEAR(scales.information.sum() / plain.misfit(), 2, 1e-6);
    }
    for (const int slot : slots) {
      const spatial::Parameters step = 1e-4 * spatial::Parameters::Unit(slot);
      const double slope =
          (model.move_to(plan.start + step) - model.move_to(plan.start - step)) / 2e-4;
      EXPECT_NEAR(found.gradient[slot], slope, 1e-4 * (1 + std::abs(slope))) << "slot " << slot;
    }
  }
}

TEST(FillPriors, WithoutPaddingTheyArePowersOfTheGraphLaplacian) {
  Random random(1);
  const Lattice lattice{5, 8};
  Raster raster{{lattice}, random.normals(40)};
  raster.values.segment(11, 12).setConstant(NAN);
  const MatrixXd laplacian = dense_information(GaussianModel::thin_membrane(lattice, 0));
  for (const auto& [prior, tension] :
       {std::pair{Prior::membrane, 1.0}, {Prior::plate, 0.0}, {Prior::tension, 0.3}}) {
    FieldModel model{
        .prior = prior, .trend = Trend::constant, .sd = 2, .noise_sd = 0.5, .padded = false};
    if (prior == Prior::tension) model.tension = tension;
    const DenseOracle oracle(
        model_of((tension * laplacian + (1 - tension) * laplacian * laplacian) / 4)
            .with_observations(raster.values,
                               4 * raster.values.array().isFinite().cast<double>().matrix()));
    const FillResult result = fill(raster, {.model = model});
    EXPECT_LT(relative_error(result.mean, oracle.mean), 1e-10);
    EXPECT_LT(relative_error(result.sd.cwiseAbs2(), oracle.covariance.diagonal()), 1e-10);
  }
}

// The covariances of the prior between one cell and all.
Vector matern_covariances(const Lattice& lattice, const FieldModel& model, int cell) {
  const spatial::Survey survey =
      spatial::survey_of({{lattice}, Vector::Zero(lattice.node_count())}, {});
  const spatial::Mesh mesh = spatial::Mesh::of_cells(survey.frame.cells, true);
  spatial::MeshOperator root(mesh, spatial::Stencil::diagonals);
  root.factor(spatial::short_field_sides(Prior::matern, survey.frame,
                                         spatial::plan_for(model, survey, 1, false).start)[0]);
  const SparseMatrix weights = mesh.interpolation(survey.positions);
  return weights.transpose() *
         root.solve(mesh.masses().asDiagonal() * root.solve(Vector(weights.col(cell))));
}

TEST(FillPriors, MaternMatchesItsBesselFormInEveryDirectionAndAtTheCorner) {
  constexpr int side = 41;
  for (const double angle : {0.0, 30.0, 135.0}) {
    for (const int cell : {side * side / 2, 0}) {
      const Vector found = matern_covariances(
          {side, side}, {.sd = 3, .range = 20, .anisotropy = Anisotropy{2, angle}}, cell);
      double worst = 0;
      for (int other = 0; other < side * side; ++other) {
        const int south = other / side - cell / side;
        const auto offset = std::complex<double>(other % side - cell % side, -south) *
                            std::polar(1.0, -angle * std::numbers::pi / 180);
        const double distance =
            std::sqrt(8) / 20 *
            std::hypot(offset.real() / std::sqrt(2), offset.imag() * std::sqrt(2));
        const double expected = distance == 0 ? 1 : distance * std::cyl_bessel_k(1, distance);
        worst = std::max(worst, std::abs(found[other] / 9 - expected));
      }
      EXPECT_LT(worst, cell == 0 ? 0.08 : 0.03) << "angle " << angle << ", cell " << cell;
    }
  }
}

TEST(FillPriors, SlowMaternMatchesItsClosedFormsOnAChainAndInAVolume) {
  const Vector chain = matern_covariances({201}, {.sd = 1, .range = 30}, 100);
  const Vector volume = matern_covariances(
      {17, 17, 17}, {.sd = 1, .range = 5, .anisotropy = Anisotropy{1, 0, 1.5}}, 17 * 17 * 17 / 2);
  for (int lag = 2; lag < 8; ++lag) {
    const double distance = std::sqrt(12) * 5 * lag / 30;
    EXPECT_NEAR(chain[100 + 5 * lag], (1 + distance) * std::exp(-distance), 0.005);
    EXPECT_NEAR(volume[17 * 17 * 17 / 2 + lag], std::exp(-2.0 * lag / 5), 0.04);
    EXPECT_NEAR(volume[17 * 17 * 17 / 2 + 17 * 17 * lag], std::exp(-2.0 * lag / 7.5), 0.05);
  }
}

TEST(FillPosterior, SamplesHaveItsMeanAndVariances) {
  auto [raster, options] = random_fill_case(0);
  options.samples = 2000;
  const FillResult result = fill(raster, options);
  const Eigen::ArrayXXd standard =
      (result.samples.colwise() - result.mean).array().colwise() / result.sd.array();
  EXPECT_LT(standard.rowwise().mean().abs().maxCoeff(), 4 / std::sqrt(2000));
  EXPECT_LT((standard.square().rowwise().mean() - 1).abs().maxCoeff(), 4 / std::sqrt(1000));
}

void expect_bounds_on_tiles(const std::function<FillResult(const FillOptions&)>& run,
                            FillOptions options) {
  const FillResult exact = run(options);
  options.method = GaussianMethod::tiled;
  const FillResult tiled = run(options);
  EXPECT_TRUE(tiled.converged);
  EXPECT_LT(((tiled.mean - exact.mean).array() / exact.sd.array()).abs().maxCoeff(), 1e-4);
  EXPECT_GE((tiled.sd.array() / exact.sd.array()).minCoeff(), 1);
  EXPECT_LE((tiled.sd.array() / exact.sd.array()).maxCoeff(), 1.0101);
}

TEST(FillPosterior, RelaxationGivesTheMeanAndBoundsTheSd) {
  Random random(1);
  Raster raster{{Lattice{14, 15}}, random.normals(210)};
  raster.values.segment(60, 25).setConstant(NAN);
  FillOptions options{.model = {.prior = Prior::membrane,
                                .sd = 1,
                                .anisotropy = Anisotropy{},
                                .long_sd = 0,
                                .noise_sd = 0.3,
                                .padded = false},
                      .covariates = {random.normals(210)}};
  const FillResult exact = fill(raster, options);
  for (const auto method : {GaussianMethod::relaxation, GaussianMethod::multiscale}) {
    options.method = method;
    const FillResult bounded = fill(raster, options);
    EXPECT_EQ(bounded.method, method);
    EXPECT_LT(relative_error(bounded.mean, exact.mean), 1e-6);
    EXPECT_GE((bounded.sd - exact.sd).minCoeff(), 0);
    EXPECT_LT((bounded.sd - exact.sd).maxCoeff(), exact.sd.maxCoeff());
    EXPECT_EQ(bounded.converged, bounded.variance_gap <= options.variance_tolerance);
  }
}

TEST(FillPosterior, TilesGiveTheMeanAndBoundTheSd) {
  const Index unit = sized(5, 1);
  const Lattice lattice{14 * unit, 16 * unit};
  for (int seed = 0; seed < 8; seed += sized(1, 3)) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Raster raster{{lattice}, random.normals(lattice.node_count())};
    raster.values.reshaped(16 * unit, 14 * unit)
        .block(4 * unit, 3 * unit, 7 * unit, 6 * unit)
        .setConstant(NAN);
    FillOptions options{.model = random_fill_case(seed).options.model,
                        .covariates = {random.normals(lattice.node_count())}};
    options.model.anisotropy = {1.5, 90};
    options.model.long_sd = 0;
    options.model.long_range.reset();
    options.model.padded = false;
    if (seed >= 4) options.model.noise_sd = 0;
    expect_bounds_on_tiles([&](const FillOptions& given) { return fill(raster, given); }, options);
    const Stations stations{(unit * (8 + 2.4 * random.normals(300).array())).matrix(),
                            (unit * (7 + 2.4 * random.normals(300).array())).matrix(),
                            random.normals(300)};
    if (seed < 4)
      expect_bounds_on_tiles(
          [&](const FillOptions& given) { return fill(stations, raster.grid, given); }, options);
  }
}

}  // namespace
}  // namespace dualfield::test
