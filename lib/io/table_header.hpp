#pragma once

#include <optional>

#include "io/delimited_file.hpp"

namespace dualfield::io {

/// The columns to find in a table, each by its name or number.
struct TableRequest {
  std::string x;  ///< These two may be empty, for the usual names.
  std::string y;
  std::vector<std::string> others;  ///< A table of stations starts them with the value.
};

/// Where a table keeps what.
struct TableHeader {
  std::vector<std::string> names;    ///< Of all columns. They are empty if the table has no header.
  std::vector<std::size_t> columns;  ///< Of x, y and the others.
  bool at_first_row = false;         ///< Whether the file has already moved to a row of data.

  /// For a message, such as "its 'rain'".
  [[nodiscard]] std::string meaning(std::size_t column) const;
  [[nodiscard]] std::optional<std::size_t> find(const std::string& name) const;
  [[nodiscard]] bool names_longitude_and_latitude() const;
};

/// Reads past any title and the header: a row of names, which may be a comment, or GeoEAS's count
/// of columns and a name on each line. Without other columns to find, x and y may have their usual
/// names in place of the given ones.
TableHeader read_table_header(DelimitedFile& file, const TableRequest& request);

}  // namespace dualfield::io
