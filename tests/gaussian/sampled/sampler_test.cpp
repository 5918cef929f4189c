// Each step of the sampled method's proof, against dense algebra and the laws that it relies on.

#include <gtest/gtest.h>

#include "gaussian/sampled/local_solves.hpp"
#include "gaussian/sampled/missed_variance.hpp"
#include "gaussian/sampled/problem.hpp"
#include "helpers/calibration.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using sampled::group_size;

// For even degrees it is the chance that a Poisson count of mean x / 2 reaches half of them.
double chi_square_below(int degrees, double x, bool complement = false) {
  double sum = 0;
  for (int count = complement ? 0 : degrees / 2;
       count < (complement ? degrees / 2 : 4 * degrees + 200); ++count)
    sum += std::exp(count * std::log(x / 2) - x / 2 - std::lgamma(count + 1));
  return sum;
}

struct SmallProblem {
  explicit SmallProblem(double range)
      : model(SparseMatrix(bare_matern(2, sized(10, 7), range, 0.03).information())),
        sweeps(model),
        aim{std::vector<char>(model.size(), 1), Vector::Ones(model.size()), 3, 6},
        cuts(model, model.size() / 3, aim.wanted),
        covariance(dense_inverse(Eigen::MatrixXd(model.matrix))) {}

  [[nodiscard]] sampled::ConfinedSpace space() const {
    sampled::Aim fresh = aim;
    return sampled::confine(sweeps, cuts, fresh, random_stream(1));
  }
  [[nodiscard]] sampled::Cycle cycle(bool confined) const {
    if (!confined) return sampled::Cycle(model, 1.4);
    return sampled::Cycle(std::make_unique<sampled::ConfinedFactor>(space(), 0));
  }

  // T (T'JT)^-1 T'.
  [[nodiscard]] Eigen::MatrixXd confined_covariance() const {
    const sampled::ConfinedSpace confined = space();
    Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(model.size(), confined.size());
    for (int j = 0; j < confined.size(); ++j)
      confined.add_expanded(Vector(Vector::Unit(confined.size(), j)).data(),
                            {basis.col(j).data(), 1});
    return basis * dense_inverse(basis.transpose() * Eigen::MatrixXd(model.matrix) * basis) *
           basis.transpose();
  }

  // Of C J: the largest t at which C - t J^-1 is definite.
  [[nodiscard]] double least_eigenvalue(const sampled::Cycle& of) const {
    Eigen::MatrixXd dense(model.size(), model.size());
    for (int j = 0; j < model.size(); ++j) {
      Vector column = Vector::Unit(model.size(), j);
      of.preconditioner()(column);
      dense.col(j) = column;
    }
    EXPECT_TRUE(dense.isApprox(dense.transpose(), 1e-10));
    EXPECT_GT(smallest_eigenvalue(covariance - dense), -1e-8);
    double low = 0;
    for (int halving = 1; halving < sized(30, 18); ++halving) {
      const double trial = low + std::ldexp(1, -halving);
      if (smallest_eigenvalue(dense - trial * covariance) > 0) low = trial;
    }
    return low;
  }

  sampled::UnitModel model;
  sampled::Cycle sweeps;
  sampled::Aim aim;
  sampled::Cuts cuts;
  Eigen::MatrixXd covariance;
};

TEST(Sampler, QuantilesMatchPoissonSums) {
  for (const int degrees : {8, 64, 240, 1024}) {
    for (const double probability : {0.25, 1e-3, 1e-17, 1e-110}) {
      const auto [low, high] = sampled::chi_square_quantiles(degrees, probability);
      EXPECT_NEAR(chi_square_below(degrees, low) / probability, 1, 1e-9);
      EXPECT_NEAR(chi_square_below(degrees, high, true) / probability, 1, 1e-9);
    }
  }
}

TEST(Sampler, SharesOfTheFailureProbabilitySumToIt) {
  sampled::FailureBudget budget(0.3);
  double sum = 0;
  for (int test = 0; test < 100'000; ++test) sum += budget.take();
  EXPECT_LT(sum, 0.3);
  EXPECT_GT(sum, 0.2999);
}

TEST(Sampler, ThePolynomialKeepsItsRange) {
  for (const double least : {0.99, 0.3, 1e-2, sized(1e-4, 3e-3)}) {
    const sampled::RootPolynomial root(least, 0.06);
    EXPECT_LE(root.high / root.low, 1.06);
    EXPECT_LT(count_of(root.coefficients), 2 + 2 / std::sqrt(least));
    Vector shares(5001);
    for (int point = 0; point < shares.size(); ++point) {
      const double t = std::pow(least, point / 5000.0);
      shares[point] = t * std::pow(root.at(t), 2);
    }
    EXPECT_GE(shares.minCoeff(), root.low);
    EXPECT_LE(shares.maxCoeff(), root.high);
  }
}

TEST(Sampler, TheCertificateFailsNoMoreOftenThanAllowed) {
  const SmallProblem problem(8);
  const int runs = sized(100, 2);
  for (const bool confined : {false, true}) {
    const sampled::Cycle cycle = problem.cycle(confined);
    const double least = problem.least_eigenvalue(cycle);
    int failures = 0;
    for (int seed = 0; seed < runs; ++seed) {
      const double bound = sampled::certify(cycle, random_stream(seed), 0.1, 0).least;
      EXPECT_GT(bound, 0.6 * least);
      failures += bound > least ? 1 : 0;
    }
    EXPECT_LE(failures, runs / 10);
  }
}

// Kolmogorov's distance of each column of levels from the uniform law. The limit has a chance of
// 1e-4 in all.
void expect_uniform(Eigen::MatrixXd levels) {
  const auto runs = static_cast<double>(levels.rows());
  for (auto column : levels.colwise()) std::sort(column.begin(), column.end());
  const Eigen::VectorXd uniform =
      Eigen::VectorXd::LinSpaced(levels.rows(), 0.5 / runs, 1 - 0.5 / runs);
  EXPECT_LT((levels.colwise() - uniform).cwiseAbs().maxCoeff(),
            std::sqrt(std::log(2e4 * static_cast<double>(levels.cols())) / (2 * runs)));
}

TEST(Sampler, ThePivotsFollowTheChiSquareLaw) {
  const SmallProblem problem(8);
  const Eigen::MatrixXd confined = problem.confined_covariance();
  const Vector missed = (problem.covariance - confined).diagonal();
  ASSERT_GT(missed.cwiseQuotient(Vector(problem.covariance.diagonal())).maxCoeff(), 0.02);
  const int runs = sized(300, 2);
  const int groups = 4;
  for (const bool with_confined : {false, true}) {
    const sampled::Cycle cycle = problem.cycle(with_confined);
    const sampled::RootPolynomial root(problem.least_eigenvalue(cycle), 0.01);
    const sampled::ConfinedSpace space = problem.space();
    Eigen::MatrixXd levels(runs, 2 * missed.size());
    for (int seed = 0; seed < runs; ++seed) {
      const sampled::Samples samples(cycle, root, sampled::pilot_groups + groups, seed, 0);
      const sampled::Measurement plain = sampled::measure(problem.model, samples);
      const sampled::Measurement found = sampled::measure(space, samples, problem.aim.wanted);
      ASSERT_LT(relative_error(found.confined, confined.diagonal()), 1e-10);
      for (Index node = 0; node < missed.size(); ++node) {
        levels(seed, 2 * node) = chi_square_below(
            groups * group_size, plain.squares[node] / problem.covariance(node, node));
        levels(seed, 2 * node + 1) =
            chi_square_below(groups * group_size, found.squares[node] / missed[node]);
      }
    }
    expect_uniform(levels);
  }
}

// The solves end early, so their residuals inside the balls count too.
TEST(Sampler, ThePivotsOfLocalSolvesFollowItToo) {
  const SmallProblem problem(8);
  const sampled::Cycle cycle = problem.cycle(false);
  const sampled::RootPolynomial root(problem.least_eigenvalue(cycle), 0.01);
  const std::vector<int> nodes{0, 11, 25, problem.model.size() - 1};
  const int groups = 4;
  Eigen::MatrixXd levels(sized(300, 2), nodes.size());
  for (int seed = 0; seed < levels.rows(); ++seed) {
    const sampled::Samples samples(cycle, root, sampled::pilot_groups + groups, seed, 0);
    const sampled::Measurement found = sampled::measure_locally(cycle, samples, nodes, 30, 0.5);
    for (int index = 0; const int node : nodes) {
      const double missed = problem.covariance(node, node) - found.confined[node];
      ASSERT_GT(found.confined[node], 1);
      ASSERT_GT(missed, 0);
      levels(seed, index++) = chi_square_below(groups * group_size, found.squares[node] / missed);
    }
  }
  expect_uniform(levels);
}

}  // namespace
}  // namespace dualfield::test
