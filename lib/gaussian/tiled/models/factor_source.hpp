#pragma once

#include <functional>
#include <optional>

#include "gaussian/model/model_data.hpp"
#include "gaussian/tiled/layout/layout.hpp"

namespace dualfield::tiled {

/// J as a sum of terms b b' and a diagonal, handed out node by node.
struct FactorSource {
  /// Appends the rows b whose lowest node is the given one, which is an own node.
  std::function<void(int node, gaussian::FactorRows& rows)> rows_from;

  /// A positive field on which the terms have little energy. Empty stands for ones.
  Vector envelope;
};

/// The split that suits tiles: the edges of a dominant J, a plate's second differences, the model's
/// own factors, or the edges of a walk-summable J. Throws NoValidSplit if there is none. The model
/// must outlive the result.
FactorSource factor_source(const gaussian::ModelData& model, const std::optional<Lattice>& lattice);

/// Whether an own node has a later neighbour in another tile.
bool may_start_cut_factor(const Layout& layout, int node);

/// The rows from such nodes, for a layout whose window moves. `home` is the source's.
FactorSource cut_factors_in(const Layout& layout, const FactorSource& source, const Share& home,
                            int home_count);

}  // namespace dualfield::tiled
