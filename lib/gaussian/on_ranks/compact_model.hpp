#pragma once

#include "gaussian/model/model_data.hpp"
#include "gaussian/model/window.hpp"

namespace dualfield::gaussian {

/// A model with equal, compact parts on the ranks. The caller's blocks may be neither: in a mesh
/// that is numbered at random, nearly every node would be a ghost of every rank.
class CompactModel {
 public:
  /// Collective. Blocks that will do are kept, unless `always_moves`.
  CompactModel(const GaussianModel& given, bool always_moves);

  [[nodiscard]] const GaussianModel& model() const { return model_; }
  /// Columns for the own nodes here, from those for the given ones.
  [[nodiscard]] SparseMatrix columns_here(const SparseMatrix& given) const;
  /// Turns values on the own nodes here into those on the given ones.
  void send_back(Vector& values) const;

 private:
  [[nodiscard]] Split split_here(const ModelData& given, std::span<const int> destinations) const;

  GaussianModel model_;
  Index given_count_;
  std::optional<Window> window_;
};

}  // namespace dualfield::gaussian
