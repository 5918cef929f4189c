#include "dualfield/io/matrix_market.hpp"

#include <cmath>
#include <limits>

#include "dualfield/errors.hpp"
#include "io/line_ranges.hpp"
#include "io/matrix_market_body.hpp"
#include "io/matrix_part.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

using io::Tokenizer;

constexpr std::string_view comments = "%#";
constexpr Index largest_count = std::numeric_limits<int>::max() - 1;

// Empty rows and columns cost memory but no text, so a short file may not claim many more than
// this.
constexpr Index most_empty_lines = Index{1} << 23;

struct Header {
  bool vector = false;
  bool coordinate = false;
  bool pattern = false;
  bool symmetric = false;
  Index rows = 0;
  Index columns = 1;
  Index entries = 0;
};

using Entries = gaussian::NamedEntries;

// The position in `choices` of the banner's next word.
int banner_choice(Tokenizer& file, std::initializer_list<std::string_view> choices) {
  const std::string word = io::lower_case(file.word());
  const auto* const found = std::ranges::find(choices, word);
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  if (word == "complex" || word == "skew-symmetric") {
    file.fail(text("a ", word, " matrix is not supported"));
  }
  file.fail(text("the banner has ", word.empty() ? "nothing" : quoted_word(word), " where '",
                 *choices.begin(), "' or '", *(choices.begin() + 1), "' should be"));
}

Header read_banner(Tokenizer& file, bool takes_pattern) {
  Header header;
  header.vector = banner_choice(file, {"matrix", "vector"}) == 1;
  header.coordinate = banner_choice(file, {"coordinate", "array"}) == 0;
  header.pattern =
      banner_choice(file, {"real", "integer", "double", "unsigned-integer", "pattern"}) == 4;
  if (header.pattern && !(takes_pattern && header.coordinate))
    file.fail("a pattern file holds no values, so it cannot give a model");
  header.symmetric = banner_choice(file, {"general", "symmetric", "hermitian"}) > 0;
  return header;
}

Index read_count(Tokenizer& file, std::string_view meaning, Index most = largest_count) {
  const Index count = file.integer(meaning);
  if (count < 0 || count > most) {
    file.fail(text(meaning, " is ", count, "; it must be from 0 to ", most));
  }
  return count;
}

// From just after the banner's first word.
Header read_header(Tokenizer& file, bool takes_pattern, int ranks = 1) {
  Header header = read_banner(file, takes_pattern);
  if (!file.next_line(comments)) file.fail("the file ends before its size line");
  header.rows = read_count(file, "the number of rows");
  if (!header.vector) header.columns = read_count(file, "the number of columns");
  if (header.coordinate) {
    header.entries = read_count(file, "the number of entries", ranks * largest_count);
  } else {
    header.entries =
        header.symmetric ? header.rows * (header.rows + 1) / 2 : header.rows * header.columns;
  }
  file.end_line(comments);
  if (header.symmetric && header.rows != header.columns) {
    file.fail(text("a symmetric matrix must be square, but the size is ", header.rows, " by ",
                   header.columns));
  }
  if (std::max(header.rows, header.columns) - most_empty_lines > header.entries) {
    file.fail(text("the size is ", header.rows, " by ", header.columns, " with only ",
                   header.entries, " entries; at most ", most_empty_lines,
                   " rows or columns may be empty"));
  }
  return header;
}

int read_position(Tokenizer& file, std::string_view meaning, Index count) {
  const Index position = file.integer(meaning);
  if (position < 1 || position > count) {
    file.fail(text(meaning, " ", position, " is out of range: it must be from 1 to ", count));
  }
  return static_cast<int>(position - 1);
}

// The place is left at 0 in an array.
Eigen::Triplet<double> read_entry(Tokenizer& file, const Header& header) {
  const int row = header.coordinate ? read_position(file, "the row", header.rows) : 0;
  const int column =
      header.coordinate && !header.vector ? read_position(file, "the column", header.columns) : 0;
  const double value = header.pattern ? 1 : file.real("the value");
  file.end_line(comments);
  return {row, column, value};
}

// The places of an array's values, from some number on.
class ArrayPlaces {
 public:
  ArrayPlaces(const Header& header, Index first) : header_(&header), row_(first) { wrap(); }

  // Appends the next value, unless it is zero.
  void add(double value, Entries& entries) {
    if (value != 0) entries.emplace_back(static_cast<int>(row_), static_cast<int>(column_), value);
    ++row_;
    wrap();
  }

 private:
  void wrap() {
    while (row_ >= header_->rows && column_ + 1 < header_->columns && header_->rows > 0) {
      ++column_;
      row_ -= header_->rows - (header_->symmetric ? column_ : 0);
    }
  }

  const Header* header_;
  Index row_;
  Index column_ = 0;
};

// Keeps one of some parts. Memory follows what the file holds, never what its header claims.
Entries read_entries(Tokenizer& file, const Header& header, int part = 0, int parts = 1) {
  const Index each = header.entries / parts + 1;
  Entries entries;
  ArrayPlaces places(header, header.coordinate ? 0 : part * each);
  for (Index read = 0; read < header.entries; ++read) {
    if (!file.next_line(comments)) {
      file.fail(text("the file ends after ", read, " of the ", header.entries,
                     " entries that its size line promises"));
    }
    const Eigen::Triplet<double> entry = read_entry(file, header);
    if (read < part * each || read - part * each >= each) continue;
    header.coordinate ? entries.push_back(entry) : places.add(entry.value(), entries);
  }
  if (file.next_line(comments)) {
    file.fail(text("the file has more than the ", header.entries,
                   " entries that its size line promises"));
  }
  if (std::ssize(entries) > largest_count / (header.symmetric ? 2 : 1)) {
    file.fail("the matrix is too large: it must have under 2^31 entries");
  }
  return entries;
}

// Each rank parses only its own lines. Empty on all if that shows anything amiss or unusual, since
// only a reader of the whole file can tell what, and on which line.
std::optional<Entries> read_own_lines(const Ranks& ranks, const std::filesystem::path& path,
                                      const Header& header, Index header_lines) {
  Entries found;
  bool is_plain = false;
  try {
    if (auto lines = io::open_lines(path, header_lines, ranks.rank(), ranks.rank_count())) {
      Tokenizer file(std::move(lines), path.string());
      while (file.next_line(comments)) found.push_back(read_entry(file, header));
      is_plain = !file.has_met_decimal_comma();
    }
  } catch (const FileError&) {
    found.clear();
  }
  if (!ranks.all(is_plain) || ranks.sum(std::ssize(found)) != header.entries) return std::nullopt;
  if (header.coordinate) return found;
  Entries entries;
  ArrayPlaces places(header, ranks.sum_before(std::ssize(found)));
  for (const auto& entry : found) places.add(entry.value(), entries);
  return entries;
}

SparseMatrix read_body(Tokenizer& file, const Header& header, const std::filesystem::path& path) {
  Entries entries = read_entries(file, header);
  SparseMatrix stored(header.rows, header.columns);
  stored.setFromTriplets(entries.begin(), entries.end());
  entries = Entries();
  if (header.symmetric) return io::mirrored(stored, stored.transpose(), {}, path);
  return stored;
}

Header open_matrix(Tokenizer& file, int ranks = 1) {
  file.first_word_past_title(io::is_matrix_market_banner,
                             "the %%MatrixMarket banner of a Matrix Market file");
  return read_header(file, false, ranks);
}

}  // namespace

// The format stores one triangle, but some writers store both. An entry that appears on both sides
// counts once.
SparseMatrix io::mirrored(const SparseMatrix& stored, const SparseMatrix& transposed,
                          const Share& share, const std::filesystem::path& path) {
  SparseMatrix whole = sum_by_columns(stored.rows(), stored.cols(), [&](int column, auto add) {
    for_each_in_column(stored, column, add);
    for_each_in_column(transposed, column, add);
  });
  for (Index column = 0; column < whole.cols(); ++column) {
    SparseMatrix::InnerIterator entry(stored, column);
    SparseMatrix::InnerIterator mirror(transposed, column);
    for (SparseMatrix::InnerIterator sum(whole, column); sum; ++sum) {
      const bool has_entry = entry && entry.index() == sum.index();
      const bool has_mirror = mirror && mirror.index() == sum.index();
      if (has_entry && has_mirror) {
        constexpr double tolerance = 1e-12;
        if (std::abs(entry.value() - mirror.value()) > tolerance * std::abs(entry.value())) {
          throw FileError(
              text(path.string(), ": the matrix is not symmetric, though its banner says so: row ",
                   share.name(sum.index()) + 1, ", column ", share.name(column) + 1, " holds ",
                   entry.value(), " but row ", share.name(column) + 1, ", column ",
                   share.name(sum.index()) + 1, " holds ", mirror.value()));
        }
        sum.valueRef() = entry.value() == mirror.value() ? entry.value() : sum.value() / 2;
      }
      if (has_entry) ++entry;
      if (has_mirror) ++mirror;
    }
  }
  return whole;
}

io::MatrixPart io::read_matrix_market_part(const Ranks& ranks, const std::filesystem::path& path) {
  Tokenizer file(path);
  const Header header = open_matrix(file, ranks.rank_count());
  std::optional<Entries> entries;
  if (!ranks.have_same(text(header.entries, ' ', header.coordinate)))
    throw FileError(path.string() + ": the ranks see different files under this name");
  if (ranks.are_several()) entries = read_own_lines(ranks, path, header, file.line());
  if (!entries) entries = read_entries(file, header, ranks.rank(), ranks.rank_count());
  return {header.rows, header.columns, header.symmetric, std::move(*entries)};
}

bool io::is_matrix_market_banner(std::string_view word) {
  return lower_case(word) == "%%matrixmarket" || lower_case(word) == "%matrixmarket";
}

SparseMatrix io::read_matrix_or_pattern(Tokenizer& file, const std::filesystem::path& path) {
  return read_body(file, read_header(file, true), path);
}

detail::CompressedColumns detail::read_matrix_columns(const std::filesystem::path& path) {
  if (io::holds_hdf5(path)) {
    const io::MatrixPart part = io::read_hdf5_part({}, path);
    check_entry_count(std::ssize(part.entries));
    SparseMatrix matrix(part.rows, part.columns);
    matrix.setFromTriplets(part.entries.begin(), part.entries.end());
    return columns_of(matrix);
  }
  Tokenizer file(path);
  return columns_of(read_body(file, open_matrix(file), path));
}

Vector read_vector(const std::filesystem::path& path) {
  if (io::holds_hdf5(path)) return io::read_hdf5_vector(path, 0, io::hdf5_vector_length(path));
  Tokenizer file(path);
  const Header header = open_matrix(file);
  if (header.rows != 1 && header.columns != 1) {
    file.fail(text("a vector has one column or one row, but the size is ", header.rows, " by ",
                   header.columns));
  }
  const Entries entries = read_entries(file, header);
  Vector vector = Vector::Zero(header.rows * header.columns);
  for (const auto& entry : entries) vector[entry.row() + entry.col()] += entry.value();
  return vector;
}

}  // namespace dualfield
