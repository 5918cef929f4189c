#include "io/table_rows.hpp"

#include <utility>

#include "support/messages.hpp"

namespace dualfield::io {

bool TableRows::next() {
  while (std::exchange(is_ahead_, false) || file_->next_row()) {
    check_label();
    if (file_->is_comment() || std::ranges::all_of(file_->cells(), is_gap)) continue;
    check_width();
    if (!std::exchange(is_first_, false) || !holds_units()) return true;
    line_of_units_ = file_->line();
  }
  return false;
}

double TableRows::value(std::size_t column) {
  if (meanings_.size() <= column) meanings_.resize(column + 1);
  if (meanings_[column].empty()) meanings_[column] = header_->meaning(column);
  return file_->value(column + row_names_, meanings_[column]);
}

// A first cell that is not read could hide a station as a comment, or pass a sum as a station.
void TableRows::check_label() const {
  const auto& cells = file_->cells();
  const auto numbers =
      std::span(header_->columns).first(std::min<std::size_t>(3, header_->columns.size()));
  if (cells.size() != header_->names.size() || std::ranges::count(numbers, 0) > 0 ||
      !std::ranges::all_of(numbers, [&](std::size_t column) { return is_number(cells[column]); })) {
    return;
  }
  if (file_->is_comment())
    file_->fail(
        "it is ambiguous whether the row is a comment or a station. Remove it, or put its first "
        "cell in quotes");
  if (lower_case(cells[0]) == "total") file_->fail("a row of totals is no station. Remove it");
}

// R's write.table gives the row names no heading.
void TableRows::check_width() {
  const std::size_t width = file_->cells().size();
  const std::size_t named = header_->names.size();
  if (is_first_ && width == named + 1 && file_->starts_with_quote()) row_names_ = 1;
  if (width != named + row_names_)
    file_->fail(text("the row has ", width, " cells, but the table has ", named, " columns"));
}

// A unit, such as m or (mg/kg), does not start as a number or a limit does.
bool TableRows::holds_units() const {
  bool has_unit = false;
  for (const std::size_t column : header_->columns) {
    const std::string_view cell = cells()[column];
    if (is_gap(cell)) continue;
    if (is_number(cell) || cell.find_first_of("0123456789<>") == 0) return false;
    has_unit = true;
  }
  return has_unit;
}

}  // namespace dualfield::io
