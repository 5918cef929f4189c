#pragma once

#include <functional>
#include <optional>

#include "gaussian/tiled/factor/batch_worker.hpp"
#include "linalg/multifrontal/block_cholesky.hpp"

namespace dualfield::tiled {

/// What one factor after another can use, since fresh pages cost a tenth of a tiling's time.
struct TileMemory {
  Buffer columns;
  std::vector<BatchMemory> of_threads;
};

/// A tile model factored on two scales. Each tile is eliminated onto its coarse variables, and the
/// sum of those Schur complements is factored. Tiles are streamed: their factors are made again
/// when the variances need them, apart from any columns that are kept.
///
/// Among several ranks, each has its own tiles, and all calls but invert_tiles() are collective.
class TiledFactor {
 public:
  /// Only analyses. The model must outlive every call but solve().
  TiledFactor(const TileModel& model, const graph::Tiling& tiling, KnownOrders& orders);

  enum class Use { variances, solving };

  /// The memory that is held now, and what factor() and its use will add.
  [[nodiscard]] double held_bytes() const;
  [[nodiscard]] double bytes(Use use) const;

  /// Lets factor() keep the costliest columns of some tiles for invert_tiles(), in up to `bytes`.
  /// That changes no bit of the result. The threads then work in that memory too.
  void keep_columns_in(TileMemory& memory, double bytes);
  /// Enough for all tiles.
  [[nodiscard]] double keepable_bytes() const;

  /// Where a pivot was not positive: at a node, at a coarse variable, or else on another rank.
  struct Failure {
    int node = -1;
    int coarse_variable = -1;
  };
  [[nodiscard]] std::optional<Failure> factor(Use use);

  /// After factor(), finds each tile's covariance of coarse variables. Returns each coarse
  /// variable's variance.
  std::vector<double> invert_coarse();

  /// After invert_coarse(), reports on each tile that holds a wanted node, from any thread.
  /// Tiles are skipped once `stop` is true.
  void invert_tiles(std::span<const char> wanted, const std::function<bool()>& stop,
                    const std::function<void(const TileResult&)>& report) const;

  /// After factor(Use::solving), overwrites x with the model's inverse times x, to about single
  /// precision.
  void solve(Vector& x) const;

 private:
  void for_each_batch(const std::vector<Batch>& batches,
                      const std::function<void(int index, BatchWorker&)>& work) const;

  const TileModel* model_;
  const graph::Tiling* tiling_;

  TileShapes shapes_;
  std::vector<Batch> batches_;
  linalg::BlockCholesky coarse_factor_;
  std::vector<linalg::LaneColumns> columns_;  // Of each batch, if kept.
  int coarse_count_;
  TileMemory* lent_ = nullptr;
};

}  // namespace dualfield::tiled
