#pragma once

#include "gaussian/model/saddle_point.hpp"

namespace dualfield::gaussian {

/// So few constraints do not change the order of the nodes, and cost little at the root.
constexpr int few_constraints = 32;

/// An order of the nodes that suits J and the constraints together.
std::vector<int> constrained_node_order(const ModelData& model, const SaddlePoint& saddle,
                                        const SparseMatrix& matrix);

/// An order of the saddle point's matrix, from one of its nodes.
///
/// A multiplier follows the last of its nodes, so it is eliminated in the front where its group
/// ends, and its pivot cannot vanish. An anchor follows its multiplier. That fails if it frees a
/// field that only a later constraint holds, so the anchors can instead come last.
std::vector<int> saddle_order(const SaddlePoint& saddle, std::span<const int> node_order,
                              bool anchors_last);

}  // namespace dualfield::gaussian
