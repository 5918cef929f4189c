#include "linalg/multifrontal/shared_root.hpp"

#include "linalg/dense/blas.hpp"
#include "linalg/dense/front.hpp"
#include "support/context.hpp"

namespace dualfield::linalg {

SharedRoot::SharedRoot(const Ranks& ranks, std::vector<SharedVariable> variables)
    : ranks_(ranks),
      variables_(std::move(variables)),
      factor_(ranks.transport().shared_factor(variables_)) {}

std::optional<int> SharedRoot::factor(Buffer complement) {
  const Stage stage("factoring what the ranks share");
  const Blas on_this_thread;
  const std::optional<int> name = factor_->factor(std::move(complement));
  if (!name) return std::nullopt;
  const auto here = std::ranges::find(variables_, *name, &SharedVariable::name);
  return here == variables_.end() ? -1 : static_cast<int>(here - variables_.begin());
}

void SharedRoot::solve(double* columns, int count, bool is_noise) const {
  const Blas on_this_thread;
  factor_->solve(columns, count, is_noise);
}

Buffer SharedRoot::inverse() const {
  Buffer block(triangle(std::ssize(variables_)) + 1);
  const Blas on_this_thread;
  factor_->invert(block.data());
  return block;
}

}  // namespace dualfield::linalg
