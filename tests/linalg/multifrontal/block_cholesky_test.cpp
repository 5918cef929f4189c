#include "linalg/multifrontal/block_cholesky.hpp"

#include <gtest/gtest.h>

#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

TEST(BlockCholesky, SolvesAndInvertsASumOfBlocks) {
  Random random(1);
  constexpr int size = 90;
  IndexLists blocks;
  blocks.push_back(first_indices(size));
  for (const int count : {0, 30, 7, 70}) blocks.push_back(random.distinct(count, size));
  linalg::BlockCholesky cholesky(blocks, size, std::array{7, 6, 6, 5, 5, 8, 7, 8, -1});
  cholesky.allocate();
  const auto for_each_entry = [&](auto visit) {
    for (int block = 0; block < blocks.size(); ++block) {
      double* value = cholesky.values(block);
      for (int i = 0; i < count_of(blocks[block]); ++i) {
        for (int j = 0; j <= i; ++j) visit(blocks[block][i], blocks[block][j], *value++);
      }
    }
  };
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(size, size);
  for_each_entry([&](int i, int j, double& value) {
    value = random.uniform(-1, 1) + (i == j ? size : 0);
    dense(i, j) = dense(j, i) += value;
  });
  ASSERT_FALSE(cholesky.factor());
  const Eigen::MatrixXd inverse = dense_inverse(dense);
  Vector x = Vector::Ones(size);
  cholesky.solve({x.data(), size});
  EXPECT_LT(relative_error(x, inverse.rowwise().sum()), 1e-14);
  cholesky.invert();
  for_each_entry([&](int i, int j, double value) { EXPECT_NEAR(value, inverse(i, j), 1e-16); });

  for_each_entry([](int i, int j, double& value) { value = i != j ? 0 : i == 17 ? -1 : 1; });
  EXPECT_EQ(cholesky.factor(), 17);
}

}  // namespace
}  // namespace dualfield::test
