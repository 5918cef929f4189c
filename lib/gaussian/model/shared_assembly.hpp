#pragma once

#include "gaussian/model/model_data.hpp"

/// A model whose nodes lie in blocks on the ranks, from pieces that may lie on any. Every call is
/// collective, and throws InvalidInput as GaussianModel's own do.
namespace dualfield::gaussian {

/// Entries of a matrix, by the names of their row and column. Those in one place add up.
using NamedEntries = std::vector<Eigen::Triplet<double>>;

/// A rank's columns of a square matrix, and of its transpose.
struct OwnColumns {
  /// With `may_spread`, the longest columns are held as ModelData::spread_nodes says.
  OwnColumns(const Ranks& ranks, const Blocks& blocks, NamedEntries entries, bool may_spread);

  Share share;
  std::vector<int> spread_nodes;
  SparseMatrix matrix;
  SparseMatrix transposed;
};

/// The model with that J.
GaussianModel shared_model(const OwnColumns& information);

/// The model with J = B'B + nugget I. The scopes of B's rows hold names.
ModelData shared_model(const Ranks& ranks, const Blocks& blocks, FactorRows rows,
                       double nugget = 0);

/// Sends each row to the ranks that `owner_of` gives for its nodes, where -1 stands for none.
/// Returns what this rank gets, as terms by `name_of`.
Mail<FactorTerm> deliver_rows(const Ranks& ranks, const FactorRows& rows,
                              const std::function<bool(int edge)>& is_sent,
                              const std::function<int(int)>& name_of,
                              const std::function<int(int)>& owner_of);

}  // namespace dualfield::gaussian
