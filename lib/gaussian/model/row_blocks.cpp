#include "gaussian/model/row_blocks.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/shared_assembly.hpp"

namespace dualfield::detail {
namespace {

void check_one_width(const Ranks& ranks, const RowBlock& rows, std::string_view name) {
  const Index least = ranks.least(rows.cols());
  const Index most = ranks.most(rows.cols());
  if (least == most) return;
  throw InvalidInput(text("each rank's rows of ", name,
                          " need a column for every node, but they have from ", least, " to ",
                          most));
}

}  // namespace

GaussianModel shared_information(const Ranks& ranks, const RowBlock& rows) {
  check_one_width(ranks, rows, "J");
  const Blocks blocks(ranks, rows.rows());
  gaussian::check_square(blocks.total(), rows.cols());
  gaussian::NamedEntries entries;
  entries.reserve(rows.nonZeros());
  for (int row = 0; row < rows.rows(); ++row) {
    for (RowBlock::InnerIterator entry(rows, row); entry; ++entry) {
      if (entry.col() < 0 || entry.col() >= rows.cols())
        throw InvalidInput(
            text("J has an entry beyond its columns at ", node_name(blocks.first() + row)));
      entries.emplace_back(blocks.first() + row, entry.col(), entry.value());
    }
  }
  return gaussian::shared_model(gaussian::OwnColumns(ranks, blocks, std::move(entries), true));
}

GaussianModel shared_factors(const Ranks& ranks, const RowBlock& rows, Index own_count) {
  check_one_width(ranks, rows, "B");
  const Blocks even = Blocks::even(ranks, rows.cols());
  const Blocks blocks(ranks, own_count < 0 ? even.count() : own_count);
  if (blocks.total() != rows.cols())
    throw InvalidInput(
        text("B has ", rows.cols(), " columns, but the ranks own ", blocks.total(), " nodes"));
  const Index first_row = ranks.sum_before(rows.rows());
  gaussian::FactorRows named;
  std::vector<int> scope;
  for (int row = 0; row < rows.rows(); ++row) {
    scope.clear();
    for (RowBlock::InnerIterator entry(rows, row); entry; ++entry) {
      if (!std::isfinite(entry.value()) || entry.col() < 0 || entry.col() >= rows.cols()) {
        throw InvalidInput(text("row ", shown_row(first_row + row), " of B", from_one(), " holds ",
                                entry.value(), " in column ", shown_row(entry.col()),
                                ", which is not finite or not a node"));
      }
      if (entry.value() == 0) continue;
      scope.push_back(entry.index());
      named.values.push_back(entry.value());
    }
    gaussian::check_factor_length(first_row + row, std::ssize(scope));
    named.graph.edges.push_back(scope);
  }
  return gaussian::shared_model(ranks, blocks, std::move(named)).model();
}

Index entry_count(const GaussianModel& model) {
  const std::vector<int> lengths = gaussian::column_lengths(gaussian::ModelData::of(model));
  return gaussian::ModelData::of(model).share.sum(
      std::accumulate(lengths.begin(), lengths.end(), Index{0}));
}

}  // namespace dualfield::detail
