#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "support/memory.hpp"

/// What the engines need of a cluster. lib/mpi supplies it, so that the core never depends on MPI.
/// Every call is collective, and comes from the thread that called the library.
namespace dualfield {

enum class Combination { sum, least, most };

/// A variable that several ranks hold, with the lowest and the highest of them.
struct SharedVariable {
  int name;
  int first_rank;
  int last_rank;
};

/// The factor of a sum of dense matrices, one from each rank on the variables that it shares.
/// Triangles are lower ones, packed by columns.
class SharedFactor {
 public:
  virtual ~SharedFactor() = default;

  /// This rank's memory for the factor and the fronts, at its peak.
  [[nodiscard]] virtual double bytes() const = 0;

  /// Gives every rank the name of a variable whose pivot was not positive, if there is one.
  virtual std::optional<int> factor(Buffer triangle) = 0;
  /// This rank's part of it.
  [[nodiscard]] virtual double log_determinant() const = 0;

  /// Takes this rank's terms of some right sides, and leaves the solutions. If the columns hold
  /// standard normals, it leaves draws whose covariance is the inverse.
  virtual void solve(double* columns, int count, bool is_noise) const = 0;
  /// Writes the inverse on this rank's variables.
  virtual void invert(double* triangle) const = 0;
};

/// A rank's nodes of a graph. Those of each rank are numbered on from the rank before.
struct GraphPart {
  std::vector<int> starts{0};
  std::vector<int> neighbours;
  std::vector<int> costs;  ///< Of cutting each edge, equal both ways.
};

class Transport {
 public:
  virtual ~Transport() = default;

  /// Every rank gets the same bits.
  virtual void combine(std::span<double> values, Combination how) = 0;
  /// Sends each rank one number, and overwrites it with the one from that rank.
  virtual void transpose(std::span<std::int64_t> numbers) = 0;
  /// With a message for each rank and room for one from each. Empty ones cost nothing.
  virtual void exchange(std::span<const std::span<const std::byte>> out,
                        std::span<const std::span<std::byte>> in) = 0;

  /// A part for each node. Parts have about equal sizes, and near numbers if they lie near.
  virtual std::vector<int> partition(GraphPart graph, int parts) = 0;
  /// Only analyses.
  virtual std::unique_ptr<SharedFactor> shared_factor(std::vector<SharedVariable> variables) = 0;

  int rank = 0;
  int size = 1;
  /// Those that share this rank's memory, and its cores.
  int ranks_on_machine = 1;
  int ranks_on_cores = 1;
  /// The failure that the ranks have agreed on, until Ranks::attempt() has caught it.
  std::exception_ptr failure;
};

}  // namespace dualfield
