#pragma once

#include <functional>
#include <optional>

#include "gaussian/tiled/factor/tile_batches.hpp"
#include "linalg/batched/lane_kernels.hpp"
#include "linalg/multifrontal/block_cholesky.hpp"

namespace dualfield::tiled {

/// A tile model factored on two scales. Each tile is eliminated onto its summaries, and the sum of
/// those Schur complements is factored. Tiles are streamed: their factors are made again when the
/// variances need them, and are kept only for solve().
class TiledFactor {
 public:
  /// Only analyses. The model must outlive every call but solve().
  TiledFactor(const TileModel& model, const graph::Tiling& tiling, int threads,
              const linalg::LaneKernels& kernels = linalg::lane_kernels().front());

  enum class Use { variances, solving };

  /// The memory that is held now, and that factor() and its use will take.
  [[nodiscard]] double bytes(Use use) const;

  /// Where a pivot was not positive: at a node, or else at a summary.
  struct Failure {
    int node = -1;
    int summary = -1;
  };
  [[nodiscard]] std::optional<Failure> factor(Use use);

  /// After factor(), finds each tile's covariance of summaries. Returns each summary's variance.
  std::vector<double> invert_summaries();

  struct TileResult {
    int tile;
    TileMatrix& matrix;
    const double* summary_covariance;  ///< A packed triangle.
    std::span<const int> nodes;        ///< Private nodes: the wanted ones, and some others.
    std::span<const double> variances;
  };

  /// After invert_summaries(), reports on each tile that holds a wanted node, from any thread.
  /// Tiles are skipped once `stop` is true.
  void invert_tiles(std::span<const char> wanted, const std::function<bool()>& stop,
                    const std::function<void(const TileResult&)>& report) const;

  /// After factor(Use::solving), overwrites x with the model's inverse times x, to about single
  /// precision.
  void solve(Vector& x) const;

 private:
  class Worker;

  const TileModel* model_;
  const graph::Tiling* tiling_;
  const linalg::LaneKernels* kernels_;
  int threads_;
  TileShapes shapes_;
  std::vector<Batch> batches_;
  linalg::BlockCholesky coarse_;
  std::vector<linalg::LaneColumns> columns_;  // Of each batch, if kept.
  int summary_count_;
};

}  // namespace dualfield::tiled
