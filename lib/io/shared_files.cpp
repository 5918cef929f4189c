#include "io/shared_files.hpp"

#include "dualfield/io/matrix_market.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/row_blocks.hpp"
#include "io/matrix_part.hpp"
#include "support/compressed.hpp"

namespace dualfield::detail {
namespace {

using gaussian::NamedEntries;
using io::MatrixPart;

MatrixPart read_part(const Ranks& ranks, const std::filesystem::path& path) {
  if (std::error_code error; ranks.are_several() && std::filesystem::is_other(path, error))
    throw FileError(path.string() +
                    ": several ranks cannot read one pipe. Give a file that all can see");
  MatrixPart part = ranks.any(io::holds_hdf5(path)) ? io::read_hdf5_part(ranks, path)
                                                    : io::read_matrix_market_part(ranks, path);
  if (!ranks.have_same(text(part.rows, ' ', part.columns, ' ', part.symmetric)))
    throw FileError(path.string() + ": the ranks see different files under this name");
  return part;
}

// With the mirror images that a symmetric file leaves out.
MatrixPart read_in_full(const Ranks& ranks, const std::filesystem::path& path) {
  MatrixPart part = read_part(ranks, path);
  if (!part.symmetric) return part;
  const gaussian::OwnColumns own(ranks, Blocks::even(ranks, part.rows),
                                 std::exchange(part.entries, {}), false);
  const SparseMatrix whole = io::mirrored(own.matrix, own.transposed, own.share, path);
  for (int column = 0; column < whole.cols(); ++column) {
    for_each_in_column(whole, column, [&](int row, double entry) {
      part.entries.emplace_back(own.share.name(row), own.share.name(column), entry);
    });
  }
  return part;
}

// The entries whose `item` this rank owns, in the order of the file.
template <class Item>
NamedEntries own_entries(const Ranks& ranks, const Blocks& blocks, NamedEntries entries,
                         Item item) {
  Mail<Eigen::Triplet<double>> mail(ranks.rank_count());
  for (const auto& entry : std::exchange(entries, {}))
    mail[blocks.owner(item(entry))].push_back(entry);
  for (const NamedEntries& list : ranks.deliver(std::move(mail)))
    entries.insert(entries.end(), list.begin(), list.end());
  return entries;
}

void check_node_count(const std::filesystem::path& path, Index count, std::string_view items,
                      const Blocks& nodes) {
  if (count == nodes.total()) return;
  throw InvalidInput(text(path.string(), ": the file has ", count, ' ', items,
                          ", but the model has ", nodes.total(), " nodes"));
}

}  // namespace

GaussianModel read_shared_information(const Ranks& ranks, const std::filesystem::path& path) {
  if (!ranks.are_several()) return GaussianModel::from_information(read_matrix(path));
  MatrixPart part = read_part(ranks, path);
  gaussian::check_square(part.rows, part.columns);
  gaussian::OwnColumns own(ranks, Blocks::even(ranks, part.rows), std::move(part.entries), true);
  if (part.symmetric)
    own.transposed = own.matrix = io::mirrored(own.matrix, own.transposed, own.share, path);
  return gaussian::shared_model(own);
}

// Eigen's own way from entries to rows would take memory for every column.
GaussianModel read_shared_factors(const Ranks& ranks, const std::filesystem::path& path) {
  if (!ranks.are_several()) return GaussianModel::from_factors(read_matrix(path));
  MatrixPart part = read_in_full(ranks, path);
  const Blocks blocks = Blocks::even(ranks, part.rows);
  NamedEntries entries = own_entries(ranks, blocks, std::move(part.entries),
                                     [](const auto& entry) { return entry.row(); });
  check_entry_count(std::ssize(entries));
  const auto place = [](const Eigen::Triplet<double>& entry) {
    return std::pair(entry.row(), entry.col());
  };
  std::ranges::stable_sort(entries, {}, place);
  RowBlock rows(blocks.count(), part.columns);
  rows.reserve(std::ssize(entries));
  auto next = entries.begin();
  for (int row = 0; row < blocks.count(); ++row) {
    rows.startVec(row);
    while (next != entries.end() && next->row() == blocks.first() + row) {
      double& sum = rows.insertBack(row, next->col());
      for (const auto at = place(*next); next != entries.end() && place(*next) == at; ++next)
        sum += next->value();
    }
  }
  rows.finalize();
  entries = NamedEntries();
  return shared_factors(ranks, rows, -1);
}

Vector read_own_values(const Ranks& ranks, const std::filesystem::path& path, Index own_count) {
  const Blocks nodes(ranks, own_count);
  if (ranks.any(io::holds_hdf5(path))) {
    check_node_count(path, io::hdf5_vector_length(path), "values", nodes);
    return io::read_hdf5_vector(path, nodes.first(), own_count);
  }
  MatrixPart part = read_part(ranks, path);
  if (part.rows != 1 && part.columns != 1)
    throw FileError(text(path.string(), ": a vector has one column or one row, but the size is ",
                         part.rows, " by ", part.columns));
  check_node_count(path, part.rows * part.columns, "values", nodes);
  const auto node_of = [](const auto& entry) { return entry.row() + entry.col(); };
  Vector values = Vector::Zero(own_count);
  for (const auto& entry : own_entries(ranks, nodes, std::move(part.entries), node_of))
    values[node_of(entry) - nodes.first()] += entry.value();
  return values;
}

CompressedColumns read_own_columns(const Ranks& ranks, const std::filesystem::path& path,
                                   Index own_count) {
  const Blocks nodes(ranks, own_count);
  MatrixPart part = read_in_full(ranks, path);
  check_node_count(path, part.columns, "columns", nodes);
  NamedEntries entries = own_entries(ranks, nodes, std::move(part.entries),
                                     [](const auto& entry) { return entry.col(); });
  for (auto& entry : entries) entry = {entry.row(), entry.col() - nodes.first(), entry.value()};
  SparseMatrix columns(part.rows, own_count);
  columns.setFromTriplets(entries.begin(), entries.end());
  return columns_of(columns);
}

}  // namespace dualfield::detail
