// Surfer 6's text grid: DSAA, the numbers of columns and rows, the ranges of x, y and z, and then
// the rows from the south. Its coordinates are those of the nodes.

#include <cmath>

#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

// Surfer writes 1.70141e38 for a gap, and reads anything above as one.
constexpr double least_blank = 1.7014e38;

class SurferNumbers {
 public:
  explicit SurferNumbers(DelimitedFile& file) : file_(&file), column_(file.cells().size()) {}

  bool has_more() {
    while (column_ == file_->cells().size() || file_->is_comment()) {
      if (!file_->next_row()) return false;
      column_ = 0;
    }
    return true;
  }
  double next(std::string_view meaning) { return file_->value(column_++, meaning); }

  double of_header(std::string_view meaning) {
    const double number = has_more() ? next(meaning) : NAN;
    if (std::isnan(number)) file_->fail(text("the header lacks ", meaning));
    return number;
  }
  Index extent(std::string_view meaning) {
    const double count = of_header(meaning);
    if (count < 2 || count > most_cells || count != std::floor(count))
      file_->fail(
          text(meaning, " is ", count, "; it must be a whole number from 2 to ", most_cells));
    return static_cast<Index>(count);
  }
  // The outer edge of the first cell, and its side.
  std::pair<double, double> axis(std::string_view meaning, Index nodes) {
    const double low = of_header(meaning);
    const double side = (of_header(meaning) - low) / static_cast<double>(nodes - 1);
    if (!(side > 0 && std::isfinite(low - side))) file_->fail(text(meaning, " must rise"));
    return {low - side / 2, side};
  }

 private:
  DelimitedFile* file_;
  std::size_t column_;
};

}  // namespace

Raster read_surfer_grid(DelimitedFile& file) {
  file.split_at_blanks();
  do {
    if (!file.next_row()) file.fail("a Surfer grid must start with DSAA on a line of its own");
  } while (file.cells().size() != 1 || lower_case(file.cells()[0]) != "dsaa");
  SurferNumbers numbers(file);
  const Index columns = numbers.extent("the number of columns");
  const Index rows = numbers.extent("the number of rows");
  check_cell_count(file, rows, columns);
  const auto [west, width] = numbers.axis("the range of x", columns);
  const auto [south, height] = numbers.axis("the range of y", rows);
  for (int end = 0; end < 2; ++end) numbers.of_header("the range of z");

  std::vector<double> values;
  while (numbers.has_more()) {
    check_room(file, std::ssize(values), rows * columns);
    const double value = numbers.next("the value");
    values.push_back(value >= least_blank ? NAN : value);
  }
  check_complete(file, std::ssize(values), rows * columns);
  const RasterGrid grid{Lattice{rows, columns}, west, south, width, height};
  return {grid, Matrix::Map(values.data(), columns, rows).rowwise().reverse().reshaped()};
}

}  // namespace dualfield::io
