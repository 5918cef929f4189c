#pragma once

#include "dualfield/io/spatial_files.hpp"
#include "io/delimited_file.hpp"

namespace dualfield::io {

/// Where a table of stations keeps what.
struct TableHeader {
  std::vector<std::string> names;    ///< Of all columns. They are empty if the table has no header.
  std::vector<std::size_t> columns;  ///< Of the value, x, y, and any error.
  bool at_first_row = false;         ///< Whether the file has already moved to a row of data.

  /// For a message, such as "its 'rain'".
  [[nodiscard]] std::string meaning(std::size_t index) const;
};

/// Reads past any title and the header: a row of names, which may be a comment, or GeoEAS's count
/// of columns and a name on each line.
TableHeader read_table_header(DelimitedFile& file, const StationColumns& columns);

}  // namespace dualfield::io
