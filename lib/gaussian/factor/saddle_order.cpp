#include "gaussian/factor/saddle_order.hpp"

#include "linalg/multifrontal/sparse_analysis.hpp"
#include "support/compressed.hpp"

namespace dualfield::gaussian {

std::vector<int> constrained_node_order(const ModelData& model, const SaddlePoint& saddle,
                                        const SparseMatrix& matrix) {
  if (saddle.constraints.size() <= few_constraints) {
    return linalg::elimination_order(
        linalg::analyse_pattern(*model.information, model.lattice).tree);
  }
  std::vector<int> order =
      linalg::elimination_order(linalg::analyse_pattern(matrix, std::nullopt).tree);
  std::erase_if(order, [&](int variable) { return variable >= saddle.node_count(); });
  return order;
}

std::vector<int> saddle_order(const SaddlePoint& saddle, std::span<const int> node_order,
                              bool anchors_last) {
  const int constraints = saddle.constraints.size();
  std::vector<int> steps = inverse_permutation(node_order);
  for (int row = 0; row < constraints; ++row) {
    int last = 0;
    for_each_in_column(saddle.constraints.columns, row,
                       [&](int node, double /*entry*/) { last = std::max(last, steps[node]); });
    steps.push_back(last);
  }
  for (int pin = 0; pin < count_of(saddle.pins); ++pin) {
    const bool last = anchors_last || pin >= constraints;
    steps.push_back(last ? saddle.node_count() - 1
                         : std::max(steps[saddle.node_count() + pin], steps[saddle.pins[pin]]));
  }
  return IndexLists::grouped(steps, saddle.node_count()).items();
}

}  // namespace dualfield::gaussian
