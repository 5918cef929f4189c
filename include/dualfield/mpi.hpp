#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/estimate.hpp"

/// The tiled and the sampled method on the ranks of a communicator. Link dualfield::mpi.
///
///     const auto model = dualfield::mpi::Model::from_information(communicator, own_rows);
///     const auto result = dualfield::mpi::estimate(model.with_potential(own_h));
///
/// Every call is collective. If one rank meets bad input or lacks memory, all throw the same error,
/// and may go on. The host starts and ends MPI, with MPI_THREAD_FUNNELED or more, since only the
/// calling thread uses it. Messages go through a copy of the communicator.
namespace dualfield::mpi {

/// Some rows of a matrix, with a column for every node of the model.
using RowBlock = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// A GaussianModel of which each rank owns a block of nodes. The blocks follow each other in the
/// order of the ranks, and may be empty. Vectors hold a value for each own node. Any numbering will
/// do, since estimate() moves the nodes into compact parts.
class DUALFIELD_EXPORT Model {
 public:
  /// From the own nodes' rows of J, with both triangles.
  static Model from_information(MPI_Comm communicator, const RowBlock& rows);
  /// J = B'B, from any rows of B on each rank. -1 asks for even blocks of nodes.
  static Model from_factors(MPI_Comm communicator, const RowBlock& rows, Index own_count = -1);

  /// These four give even blocks. Each rank makes or reads its own part. Files are as read_matrix()
  /// takes them, in a folder that all ranks see.
  static Model thin_membrane(MPI_Comm communicator, const Lattice& lattice, double nugget);
  static Model thin_plate(MPI_Comm communicator, const Lattice& lattice, double nugget);
  static Model read_information(MPI_Comm communicator, const std::filesystem::path& path);
  static Model read_factors(MPI_Comm communicator, const std::filesystem::path& path);

  [[nodiscard]] Model with_potential(const VectorView& potential) const;
  /// The h that one process draws from that seed.
  [[nodiscard]] Model with_random_potential(std::uint64_t seed) const;
  [[nodiscard]] Model with_observations(const VectorView& values,
                                        const VectorView& precisions) const;
  /// Given A x = e, from the own nodes' columns of A and all of e. There may be up to 32 rows.
  [[nodiscard]] Model with_constraints(const SparseMatrix& columns, const VectorView& values) const;
  [[nodiscard]] Model with_lattice(const Lattice& lattice) const;

  /// The own nodes' values of a vector in a file, and their columns of a matrix.
  [[nodiscard]] Vector read_values(const std::filesystem::path& path) const;
  [[nodiscard]] SparseMatrix read_columns(const std::filesystem::path& path) const {
    return detail::to_sparse(read_compressed_columns(path));
  }

  /// These are not collective. The first two are of the whole model.
  [[nodiscard]] Index node_count() const noexcept;
  [[nodiscard]] Index entry_count() const noexcept;
  [[nodiscard]] Index first_node() const noexcept;
  [[nodiscard]] Index own_count() const noexcept;

  // Copying is cheap, and leaves no moved-from model to misuse.
  Model(const Model&) = default;
  Model& operator=(const Model&) = default;
  ~Model() = default;

 private:
  struct State;
  friend struct Access;
  explicit Model(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  [[nodiscard]] detail::CompressedColumns read_compressed_columns(
      const std::filesystem::path& path) const;

  std::shared_ptr<const State> state_;
};

/// dualfield::estimate(), with the own nodes' part of the three vectors. The rest of the result is
/// of the whole model.
///
/// All ranks give the same options, apart from threads, limits and callbacks. Threads and memory
/// are for each rank, and 0 is its part of what its machine has. On several ranks the exact method
/// gives bounds as narrow as rounding allows, and relaxation is refused.
DUALFIELD_EXPORT GaussianResult estimate(const Model& model, const EstimateOptions& options = {});

/// The same for the entries of A x, from the own nodes' columns of A, by the sampled or the exact
/// method. Every rank gets all of them. Eight rows cost about as much as a few solves for a mean.
DUALFIELD_EXPORT GaussianResult estimate_combinations(const Model& model,
                                                      const SparseMatrix& columns,
                                                      const EstimateOptions& options = {});

/// dualfield::write_result(), for which each rank writes its own part.
DUALFIELD_EXPORT void write_result(MPI_Comm communicator, const std::filesystem::path& path,
                                   const GaussianResult& result);

/// Runs work of the host's own, which makes no collective call. If it throws on some ranks, all
/// throw as the calls above do.
DUALFIELD_EXPORT void together(MPI_Comm communicator, const std::function<void()>& work);

}  // namespace dualfield::mpi
