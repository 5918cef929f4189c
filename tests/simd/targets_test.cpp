// Each instruction set that this processor has, against the scalar one. The kernels of fronts and
// lanes meet dense algebra in their own tests, on every instruction set too.

#include <gmock/gmock.h>

#include "discrete/tables/table_kernels.hpp"
#include "gaussian/quadrature/ball_bounds.hpp"
#include "gaussian/sampled/sampler/sweep_kernels.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/random_models.hpp"
#include "linalg/dense/front_steps.hpp"

namespace dualfield::test {
namespace {

template <class Kernels, class Compute>
void expect_as_scalar(std::span<const Kernels> targets, double tolerance, Compute compute) {
  ASSERT_STREQ(targets.back().name, "scalar");
  const Vector expected = compute(targets.back());
  for (const Kernels& kernels : targets) {
    const Vector difference = compute(kernels) - expected;
    EXPECT_LE(difference.norm(), tolerance * expected.norm()) << kernels.name;
  }
}

TEST(Targets, IncludeAllThatTheProcessorHas) {
  std::vector<std::string> expected;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512dq")) expected.emplace_back("AVX-512");
  if (__builtin_cpu_supports("avx2")) expected.emplace_back("AVX2");
#elif defined(__aarch64__)
  expected.emplace_back("NEON");
#endif
  expected.emplace_back("scalar");
  std::vector<std::string> found;
  for (const linalg::FrontKernels& kernels : linalg::front_kernels())
    found.emplace_back(kernels.name);
  EXPECT_EQ(found, expected);
}

TEST(Targets, SubstituteAlike) {
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const int rows = random.between(1, 50);
    const int count = 1 + trial % 9;
    Matrix factor = random.normals(Index{rows} * rows).reshaped(rows, rows) / rows;
    factor.diagonal().array() += 2;
    const linalg::Panel panel{factor.data(), random.between(1, rows), rows};
    const Vector right = random.normals(Index{rows} * count);
    expect_as_scalar(linalg::front_kernels(), 1e-14, [&](const linalg::FrontKernels& kernels) {
      Vector x = right;
      kernels.forward(panel, x.data(), count);
      kernels.backward(panel, x.data(), count);
      return x;
    });
  }
}

TEST(Targets, SweepAlike) {
  Random random(2);
  const SparseMatrix matrix = random_mesh(random, 60, 0.1).information();
  for (const int width : {1, sampled::group_size}) {
    const Vector x = random.normals(matrix.cols() * width);
    const Vector right = random.normals(x.size());
    const auto sweep = [&](const sampled::SweepKernels& kernels) {
      Vector out(x.size());
      (width == 1 ? kernels.on_vector : kernels.on_group)
          .pass({matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr(), right.data(),
                 x.data(), out.data(), 1},
                0, matrix.cols());
      return out;
    };
    expect_as_scalar(sampled::sweep_kernels(), 1e-14, sweep);
    const Vector product = (x.reshaped(width, matrix.cols()) * Matrix(matrix)).reshaped();
    EXPECT_TRUE(sweep(sampled::sweep_kernels().back()).isApprox(right - product, 1e-14));
  }
}

TEST(Targets, StepACycleAsDenseAlgebraDoes) {
  Random random(5);
  const SparseMatrix upper =
      random_mesh(random, 40, 0.1).information().triangularView<Eigen::StrictlyUpper>();
  const Index nodes = upper.cols();
  const Matrix inverse =
      Matrix(upper).triangularView<Eigen::UnitUpper>().solve(Matrix::Identity(nodes, nodes));
  for (const int width : {1, sampled::group_size}) {
    const auto block = [&] { return Matrix(random.normals(nodes * width).reshaped(width, nodes)); };
    const Matrix right = block();
    const Matrix state = block();
    const std::array before{block(), block(), block()};
    const Matrix swept = (1.25 * right - state + 0.75 * before[0]) * inverse;
    const Matrix next = 2 * state + 3 * 0.75 * (swept - before[0]) + 4 * before[1];
    for (const sampled::SweepKernels& kernels : sampled::sweep_kernels()) {
      auto [x, term, sum] = before;
      const sampled::MatrixPass pass{upper.outerIndexPtr(),
                                     upper.innerIndexPtr(),
                                     upper.valuePtr(),
                                     right.data(),
                                     x.data(),
                                     x.data(),
                                     1};
      (width == 1 ? kernels.on_vector : kernels.on_group)
          .step({pass, 1.25, state.data(), {2, 3, 4, term.data(), 5, sum.data()}}, 0, nodes);
      EXPECT_TRUE(x.isApprox(swept, 1e-13) && term.isApprox(next, 1e-13) &&
                  sum.isApprox(before[2] + 5 * next, 1e-13))
          << kernels.name;
    }
  }
}

TEST(Targets, FindTheSameMaxima) {
  Random random(3);
  for (int columns = 1; columns < 20; ++columns) {
    const int rows = random.between(1, 19);
    const Vector table = random.normals(Index{rows} * columns);
    const Vector less = random.normals(20);
    expect_as_scalar(discrete::table_kernels(), 0, [&](const discrete::TableKernels& kernels) {
      Vector maxima(rows + columns);
      kernels.row_maxima(table.data(), rows, columns, less.data(), maxima.data());
      kernels.column_maxima(table.data(), rows, columns, less.data(), maxima.data() + rows);
      return maxima;
    });
  }
}

// The balls of one vector grow together, so wider targets may give narrower bounds.
TEST(Targets, EncloseTheVariancesFromBalls) {
  Random random(4);
  for (const Lattice& lattice : {Lattice{101}, Lattice{9, 13}, Lattice{4, 5, 11}}) {
    const GaussianModel model = weighted_membrane(
        lattice, 2, [&](Index /*node*/, int /*axis*/) { return random.uniform(0.5, 2); });
    const Eigen::ArrayXd exact = dense_inverse(dense_information(model)).diagonal();
    for (const quadrature::BallKernel& kernel : quadrature::ball_kernels()) {
      Vector lower = Vector::Zero(exact.size());
      Vector upper = Vector::Constant(exact.size(), HUGE_VAL);
      ASSERT_GT(quadrature::bound_from_balls(model.information(), graph::Grid(lattice), 1e-4, lower,
                                             upper, kernel),
                0);
      EXPECT_TRUE((lower.array() <= exact && exact <= upper.array()).all()) << kernel.name;
      EXPECT_LE((upper - lower).cwiseQuotient(upper + lower).maxCoeff(), 1e-4) << kernel.name;
    }
  }
}

}  // namespace
}  // namespace dualfield::test
