#pragma once

#include <span>

#include "io/table_header.hpp"

namespace dualfield::io {

/// The rows of data under a header, each of its width.
class TableRows {
 public:
  TableRows(DelimitedFile& file, const TableHeader& header)
      : file_(&file), header_(&header), is_ahead_(header.at_first_row) {}

  bool next();
  [[nodiscard]] std::span<const std::string_view> cells() const {
    return std::span(file_->cells()).subspan(row_names_);
  }
  /// A finite number, or NaN for a gap.
  double value(std::size_t column);
  /// That of a row of units that was passed over, or 0.
  [[nodiscard]] Index line_of_units() const { return line_of_units_; }

 private:
  void check_label() const;
  void check_width();
  [[nodiscard]] bool holds_units() const;

  DelimitedFile* file_;
  const TableHeader* header_;
  std::vector<std::string> meanings_;  // Of the columns that have been read.
  bool is_ahead_;
  bool is_first_ = true;
  std::size_t row_names_ = 0;
  Index line_of_units_ = 0;
};

}  // namespace dualfield::io
