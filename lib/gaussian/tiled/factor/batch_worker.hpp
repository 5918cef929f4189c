#pragma once

#include <array>

#include "gaussian/tiled/factor/tile_batches.hpp"
#include "linalg/multifrontal/block_cholesky.hpp"

namespace dualfield::tiled {

struct TileResult {
  int tile;
  TileMatrix& matrix;
  const double* coarse_covariance;  ///< A packed triangle.
  std::span<const int> nodes;       ///< Private nodes: the wanted ones, and some others.
  std::span<const double> variances;
};

/// It only ever grows, so the largest batches should come first.
struct BatchMemory {
  Buffer values;
  Buffer stack;
  Buffer panels;
  Buffer diagonals;
  std::array<Buffer, 2> scratch;
};

/// One thread's work on a batch of tiles.
class BatchWorker {
 public:
  BatchWorker(const TileModel& model, BatchMemory& memory) : model_(&model), memory_(&memory) {}

  /// Leaves each tile's Schur complement in its block of the coarse system.
  void eliminate(const Batch& batch, bool with_columns, const linalg::BlockCholesky& coarse);
  /// After that: a node of a lane whose pivot was not positive, or -1, and the columns.
  [[nodiscard]] int failed_node(int lane) const;
  [[nodiscard]] linalg::LaneColumns columns() const {
    return linalg::compress(plan(), work_, batch_->kernels().lanes);
  }

  /// Given the inverse on those blocks, finds the variances of the wanted nodes.
  void invert(const Batch& batch, const linalg::BlockCholesky& coarse, std::span<const char> wanted,
              const std::function<void(const TileResult&)>& report);

 private:
  [[nodiscard]] const linalg::LanePlan& plan() const { return *batch_->shape->plan; }
  void start(const Batch& batch, bool among_coarse, bool with_columns);
  void factor_chosen_steps();
  void choose_steps(std::span<const char> wanted);
  void take_coarse_inverse(const linalg::BlockCholesky& coarse) const;

  const TileModel* model_;
  BatchMemory* memory_;
  const Batch* batch_ = nullptr;
  Index lanes_ = 0;
  std::vector<TileMatrix> matrices_;  // Of each lane.
  linalg::LaneWorkspace work_{};
  std::vector<char> reached_;  // Of each private variable.
  std::vector<char> factored_steps_;
  std::vector<char> inverted_steps_;
};

}  // namespace dualfield::tiled
