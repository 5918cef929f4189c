#include <gtest/gtest.h>

#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"
#include "linalg/batched/lane_kernels.hpp"

namespace dualfield::test {
namespace {

using linalg::triangle;

// A dominant matrix for each lane, on one random pattern.
struct LaneCase {
  LaneCase(int seed, int lanes) {
    Random random(seed);
    pattern.private_count = random.between(0, 50);
    pattern.shared_count = random.between(0, 9);
    const int size = pattern.private_count + pattern.shared_count;
    dense.assign(lanes, Eigen::MatrixXd::Zero(size, size));
    const auto add = [&](int row, int column, double low, double high) {
      pattern.entries.push_back({row, column});
      for (Eigen::MatrixXd& matrix : dense) {
        values.push_back(random.uniform(low, high));
        matrix(row, column) = matrix(column, row) += values.back();
      }
    };
    for (int node = 0; node < size; ++node) {
      add(node, node, 30, 40);
      for (int edge = 0; edge < seed % 4; ++edge) add(random.between(0, size - 1), node, -3, 3);
    }
  }

  linalg::LanePattern pattern;
  std::vector<double> values;
  std::vector<Eigen::MatrixXd> dense;
};

void check_lane(const LaneCase& example, const linalg::LanePlan& plan,
                const linalg::LaneKernels& kernels, int lane) {
  const Index lane_count = kernels.lanes;
  const int own = plan.private_count;
  const int shared = plan.shared_count;
  const Buffer values(example.values.size());
  std::ranges::copy(example.values, values.data());
  const Buffer stack(lane_count * plan.stack_items);
  const Buffer panels(lane_count * plan.panel_items);
  const Buffer diagonals(lane_count * own);
  std::array<Buffer, 2> scratch;
  const linalg::LaneWorkspace work{stack.data(), panels.data(), diagonals.data(), scratch.data()};
  const std::vector<char> all(plan.steps.size(), 1);
  kernels.factor(plan, values.data(), all.data(), work);
  const linalg::LaneColumns columns = linalg::compress(plan, work, kernels.lanes);

  const Eigen::MatrixXd inverse = dense_inverse(example.dense[lane]);
  const Eigen::MatrixXd complement = dense_inverse(inverse.bottomRightCorner(shared, shared));
  for (int i = 0; i < shared; ++i) {
    for (int j = 0; j <= i; ++j) {
      EXPECT_NEAR(work.stack[lane_count * (triangle(i) + j) + lane], complement(i, j), 1e-12);
    }
  }
  for (int item = 0; item < shared * shared; ++item) {
    std::fill_n(work.stack + lane_count * item, lane_count,
                inverse(own + item / shared, own + item % shared));
  }
  kernels.invert(plan, all.data(), work);
  for (int i = 0; i < own; ++i)
    EXPECT_NEAR(work.diagonals[lane_count * i + lane], inverse(i, i), 1e-15);

  const Eigen::VectorXd solution = inverse.rowwise().sum();
  const Buffer x(lane_count * (own + shared));
  std::fill_n(x.data(), lane_count * (own + shared), 1.0);
  kernels.forward(columns, x.data());
  for (int i = own; i < own + shared; ++i) {
    double& value = x.data()[lane_count * i + lane];
    EXPECT_NEAR(value, complement.row(i - own).dot(solution.tail(shared)), 1e-6);
    value = solution[i];
  }
  kernels.backward(columns, x.data());
  for (int i = 0; i < own; ++i) EXPECT_NEAR(x.data()[lane_count * i + lane], solution[i], 1e-8);
}

TEST(Lanes, EveryKernelMatchesDenseAlgebra) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    for (const linalg::LaneKernels& kernels : linalg::lane_kernels()) {
      const LaneCase example(seed, kernels.lanes);
      check_lane(example, {example.pattern, seed % 3 == 0 ? 100'000 : 2}, kernels,
                 seed / 4 % kernels.lanes);
    }
    const LaneCase lone(seed, 1);
    const linalg::LanePlan plan(lone.pattern, 1);
    check_lane(lone, plan, linalg::kernels_for(plan), 0);
  }
}

}  // namespace
}  // namespace dualfield::test
