#include <gmock/gmock.h>

#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"
#include "linalg/cholmod/cholmod_fronts.hpp"
#include "linalg/dense/front_steps.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;
using linalg::Front;

MatrixXd random_definite(Random& random, int size) {
  const MatrixXd root = random.normals(Index{size} * size).reshaped(size, size);
  return root.lazyProduct(root.transpose()) / size + MatrixXd::Identity(size, size);
}

MatrixXd padded_lower(const MatrixXd& matrix) {
  const int stride = Front::padded(static_cast<int>(matrix.rows()));
  MatrixXd padded = MatrixXd::Zero(stride, stride);
  padded.topLeftCorner(matrix.rows(), matrix.cols()) = matrix.triangularView<Eigen::Lower>();
  return padded;
}

double lower_distance(const MatrixXd& a, const MatrixXd& b) {
  return MatrixXd((a - b).triangularView<Eigen::Lower>()).norm();
}

std::vector<std::function<int(Front, int)>> every_eliminator() {
  std::vector<std::function<int(Front, int)>> eliminators{
      [fronts = std::make_shared<linalg::CholmodFronts>()](Front front, int count) {
        return fronts->eliminate(front, count);
      }};
  for (const linalg::FrontKernels& kernels : linalg::front_kernels()) {
    eliminators.emplace_back(
        [&kernels](Front front, int count) { return linalg::eliminate(front, count, kernels); });
  }
  return eliminators;
}

TEST(Front, CholmodAndEveryKernelGiveTheSchurComplement) {
  Random random(1);
  const auto eliminators = every_eliminator();
  std::vector<int> sizes = first_indices(71);
  sizes[0] = sized(700, 300);  // Several blocks of pivots.
  for (int size = 190; size < sized(210, 195); ++size) sizes.push_back(size);
  for (const int size : sizes) {
    const int count = size >= 300 ? size - 270 : random.between(1, size);
    const int rest = size - count;
    MatrixXd matrix = random_definite(random, size);
    matrix.diagonal().tail(rest).array() -= 5;  // Only the eliminated block need be definite.
    const MatrixXd coupling = matrix.bottomLeftCorner(rest, count);
    const MatrixXd expected =
        matrix.bottomRightCorner(rest, rest) -
        coupling * dense_inverse(matrix.topLeftCorner(count, count)) * coupling.transpose();
    for (const auto& eliminate : eliminators) {
      MatrixXd front = padded_lower(matrix);
      ASSERT_EQ(eliminate({front.data(), size}, count), count);
      EXPECT_LT(lower_distance(front.block(count, count, rest, rest), expected),
                size > 70 ? 1e-12 : 1e-13);
      const MatrixXd panel = front.topLeftCorner(size, count).triangularView<Eigen::Lower>();
      EXPECT_LT((panel * panel.topRows(count).transpose() - matrix.leftCols(count)).norm(),
                size > 70 ? 1e-12 : 1e-13);
    }
  }
}

TEST(Front, EveryKernelStopsAtABadPivot) {
  for (const double bad : {0.0, -1.0, std::nan("")}) {
    for (int at = 0; at < 7; ++at) {
      for (const auto& eliminate : every_eliminator()) {
        MatrixXd front = padded_lower(MatrixXd::Identity(9, 9));
        front(at, at) = bad;
        EXPECT_EQ(eliminate({front.data(), 9}, 7), at);
      }
    }
  }
}

TEST(Front, EveryKernelExtendsTheInverse) {
  Random random(2);
  Buffer scratch;
  std::vector<std::pair<int, int>> shapes{
      {260, 210}, {257, 1}, {264, 264}, {261, 261}, {262, 257}, {sized(750, 300), sized(395, 11)}};
  for (const int size : {1, 2, 3, 5, 8, 13, 26, 31, 47, 64, 65, 90})
    shapes.emplace_back(size, random.between(1, size));
  for (const auto& [size, own] : shapes) {
    const MatrixXd matrix = random_definite(random, size);
    const MatrixXd expected = dense_inverse(matrix);
    MatrixXd factor = padded_lower(matrix);
    linalg::eliminate({factor.data(), size}, own);
    for (const linalg::FrontKernels& kernels : linalg::front_kernels()) {
      MatrixXd front = MatrixXd::Constant(factor.rows(), factor.cols(), std::nan(""));
      front.block(own, own, size - own, size - own).triangularView<Eigen::Lower>() =
          expected.bottomRightCorner(size - own, size - own);
      linalg::extend_inverse({factor.data(), own, Front::padded(size)}, {front.data(), size},
                             scratch, kernels);
      EXPECT_LT(lower_distance(front.topLeftCorner(size, size), expected), 1e-13)
          << kernels.name << ", " << own << " of " << size;
    }
  }
}

}  // namespace
}  // namespace dualfield::test
