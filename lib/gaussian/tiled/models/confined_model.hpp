#pragma once

#include <functional>

#include "gaussian/tiled/layout/layout.hpp"
#include "gaussian/tiled/models/tile_model.hpp"

namespace dualfield::tiled {

/// The model of the lower bound. One side of every cut is confined to x = W c, and the other nodes
/// stay free. For any T with independent columns, the Galerkin approximation T (T'JT)^-1 T'
/// is at most J^-1.
class ConfinedModel : public TileModel {
 public:
  /// Collective. The layout must outlive this.
  explicit ConfinedModel(const Layout& layout);

  [[nodiscard]] std::span<const int> private_nodes(int tile) const override {
    return private_nodes_[tile];
  }
  void gather(int tile, bool among_coarse, TileMatrix& matrix) const override;

  /// Reports the variance of each confined node of a gathered tile, given the covariance of its
  /// coarse variables as a packed triangle.
  void confined_variances(int tile, TileMatrix& matrix, const double* covariance,
                          const std::function<void(int node, double variance)>& report) const;

  /// The name of a node that a coarse variable stands for.
  [[nodiscard]] int node_of(int coarse_variable) const;

 private:
  template <class Visit>
  void for_each_term(int node, Visit visit) const;
  [[nodiscard]] bool is_hub(int node) const { return hubs_[node] != 0; }
  [[nodiscard]] std::vector<InterfaceNode> find_interface(const Layout& layout) const;
  void gather_confined(int node, bool among_coarse, TileMatrix& matrix) const;

  const gaussian::Window* window_;
  const graph::Tiling* tiling_;
  std::vector<char> hubs_;
  InterfaceBasis basis_;
  std::vector<std::vector<int>> private_nodes_;
  std::vector<int> slot_;  // A private node's position in its tile, or ~(its row of the basis).
};

}  // namespace dualfield::tiled
