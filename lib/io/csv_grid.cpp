#include <algorithm>
#include <cmath>

#include "io/margins.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using RowsView = Eigen::Map<const Rows, 0, Eigen::OuterStride<>>;

template <class Values>
bool counts_from_zero(const Values& values) {
  for (Index index = 0; index < values.size(); ++index) {
    if (values[index] != static_cast<double>(index)) return false;
  }
  return true;
}

// Spreadsheets pad a grid with empty rows, and some programs end each row with a separator. Those
// can be told from gaps only if no empty cell lies among the data.
struct EmptyCells {
  void note_row(std::span<const std::string_view> cells) {
    const auto count = std::ranges::count(cells, "");
    if (count == std::ssize(cells)) {
      ++(last_is_empty || last_is_used ? rows_below : rows_above);
      return;
    }
    (cells.back().empty() ? last_is_empty : last_is_used) = true;
    among_data |=
        rows_below > 0 || count > (cells.back().empty() ? 1 : 0) || (last_is_empty && last_is_used);

    rows_below = 0;
  }

  Index rows_above = 0;
  Index rows_below = 0;
  bool last_is_empty = false;
  bool last_is_used = false;
  bool among_data = false;
};

class CsvGridReader {
 public:
  CsvGridReader(DelimitedFile& file, const RasterReadOptions& options)
      : file_(&file), header_(options.header), marks_gaps_(options.nodata.has_value()) {}

  RasterFile read() && {
    while (file_->next_row()) {
      if (file_->is_comment()) continue;
      if (!has_numbers_ && is_above_data()) {
        skip_heading();
      } else {
        add_row();
      }
    }
    if (values_.empty()) file_->fail("the file holds no grid of numbers");
    drop_spacers_among_coordinates();
    const RowsView rows = without_padding();
    const auto [above, beside, past] = has_numbered_labels(rows) ? Margins{1, 1} : margins_of(rows);
    const auto grid = rows.block(above, beside, rows.rows() - above, rows.cols() - beside - past);
    Raster raster = plain_raster({grid.rows(), grid.cols()}, grid.reshaped<Eigen::RowMajor>());
    return {std::move(raster), {}, std::move(notes_)};
  }

 private:
  struct Margins {
    Index above = 0;
    Index beside = 0;
    Index past = 0;  // A column that a separator at the end of each row has made.
  };

  // A pivot table names its rows' coordinate in the corner, and gives its columns' beside that.
  [[nodiscard]] bool heads_pivot_table() const {
    std::span cells = file_->cells();
    const bool is_full = cells.size() == file_->usual_width();
    if (cells.size() > 1 && cells.back().empty()) cells = cells.first(cells.size() - 1);
    if (header_ == false || (has_header_ && !follows_title_) || !is_full || !is_text(cells[0]) ||
        !std::all_of(cells.begin() + 1, cells.end(), is_number))
      return false;
    Vector coordinates(std::ssize(cells) - 1);
    for (Index column = 0; column < coordinates.size(); ++column)
      coordinates[column] = file_->value(column + 1);
    return is_evenly_spaced(coordinates);
  }

  // A row of the grid's width that mixes words and numbers is data with a fault.
  [[nodiscard]] bool is_above_data() const {
    const auto& cells = file_->cells();
    const bool full =
        cells.size() + 1 >= file_->usual_width() && cells.size() <= file_->usual_width();
    if ((full && header_ == true && !has_header_) || heads_pivot_table()) return true;
    const auto words = std::ranges::count_if(cells, is_text);
    if (words == 0) return false;
    if (std::ranges::count_if(cells, is_gap) + words == std::ssize(cells)) return true;
    return !has_row_names_ &&
           (cells.size() != file_->usual_width() ? is_text(cells[0])
                                                 : 2 * words > std::ssize(cells));
  }

  // R and pandas leave the corner above the row names empty, or leave it out.
  void skip_heading() {
    const auto& cells = file_->cells();
    if (names_coordinates(cells)) {
      file_->fail(
          "this looks like a table of stations, not a grid. Name the column of its values "
          "(--value)");
    }
    has_header_ = cells.size() == file_->usual_width();
    const auto unnamed = std::ranges::count(cells, "");
    const bool names_columns = !cells.back().empty() || (unnamed == 2 && cells.size() > 3);
    // A row of units may follow the names.
    has_row_names_ = has_header_ && cells.size() > 1 &&
                     ((cells[0].empty() && names_columns) || (has_row_names_ && unnamed > 0));
    follows_title_ = !has_header_ || (!has_row_names_ && unnamed > 0);
    const bool lacks_corner = cells.size() + 1 == file_->usual_width() &&
                              (cells[0] == "V1" || cells[0] == "X1" || header_ == true);
    has_header_ |= lacks_corner;
    has_row_names_ |= lacks_corner;
    values_.clear();
    empty_ = {};
  }

  void add_row() {
    const std::size_t first = has_row_names_ && file_->cells().size() > 1 ? 1 : 0;
    const auto width = static_cast<Index>(file_->cells().size() - first);
    if (values_.empty()) {
      width_ = width;
      first_line_ = file_->line();
    } else if (width != width_) {
      file_->fail(text("the row has ", width, " cells, but the one on line ", first_line_, " has ",
                       width_));
    } else if (width == 1) {
      check_spacing();
    }
    if (std::ssize(values_) + width > most_cells)
      file_->fail(text("the grid has over ", most_cells, " cells, which is the limit"));
    for (std::size_t column = first; column < file_->cells().size(); ++column) {
      values_.push_back(file_->value(column));
      has_numbers_ |= !std::isnan(values_.back());
      marks_gaps_ |= std::isnan(values_.back()) && !file_->cells()[column].empty();
    }
    empty_.note_row(std::span(file_->cells()).subspan(first));
  }

  // A row of gaps would have its coordinate, so an empty one among such rows is only spacing.
  void drop_spacers_among_coordinates() {
    std::vector<double> kept;
    const RowsView all(values_.data(), std::ssize(values_) / width_, width_,
                       Eigen::OuterStride<>(width_));
    if (header_ == false || has_row_names_ || !all.array().isNaN().rowwise().all().any()) return;
    for (const auto& row : all.rowwise()) {
      if (!row.array().isNaN().all()) kept.insert(kept.end(), row.begin(), row.end());
    }
    const RowsView rows(kept.data(), std::ssize(kept) / width_, width_,
                        Eigen::OuterStride<>(width_));
    if (rows.rows() < 2 || kind_of_margin(rows.bottomLeftCorner(rows.rows() - (has_header_ ? 0 : 1),
                                                                std::min<Index>(3, width_))) !=
                               Margin::even_coordinates)
      return;
    values_ = std::move(kept);
    empty_.rows_above = empty_.rows_below = 0;
  }

  [[nodiscard]] RowsView without_padding() const {
    const bool spaced_from_title = follows_title_ && empty_.rows_above > 0;
    if (spaced_from_title && empty_.among_data) {
      file_->fail_at(first_line_,
                     "it is ambiguous whether the empty row under the title is a row of gaps. "
                     "Remove it, or write NA in it");
    }
    const bool padded = has_numbers_ && marks_gaps_ && !empty_.among_data;
    const Index above = padded || (spaced_from_title && has_numbers_) ? empty_.rows_above : 0;
    return {&values_[above * width_],
            std::ssize(values_) / width_ - above - (padded ? empty_.rows_below : 0),
            padded && empty_.last_is_empty ? width_ - 1 : width_, Eigen::OuterStride<>(width_)};
  }

  void check_spacing() {
    if (values_.size() == 1) double_spaced_ = file_->follows_blank_line();
    if (file_->follows_blank_line() == double_spaced_) return;
    file_->fail(
        "in a single column, it is ambiguous whether a blank line is a gap. Write NA for one");
  }

  // Coordinates are left out where a heading or an empty corner confirms them.
  Margins margins_of(const RowsView& rows) {
    if (header_ == false || has_row_names_ || rows.cols() < 2) return {};
    const Index corner = has_header_ ? 0 : 1;
    const Index past =
        rows.cols() > 2 && rows.rightCols(1).array().isNaN().all() && empty_.last_is_empty ? 1 : 0;
    const Margin left = kind_of_margin(
        rows.bottomLeftCorner(rows.rows() - corner, std::min<Index>(3, rows.cols())));
    const Margin top = has_header_
                           ? Margin::data
                           : kind_of_margin(rows.block(0, 1, std::min<Index>(3, rows.rows()),
                                                       rows.cols() - 1 - past)
                                                .transpose());
    const bool is_pivot =
        !has_header_ && std::isnan(rows(0, 0)) && left != Margin::data && top != Margin::data;
    if (is_pivot && (left == Margin::uneven_coordinates || top == Margin::uneven_coordinates)) {
      file_->fail_at(
          first_line_,
          "the first row and column look like coordinates, but a grid's are evenly spaced. Give "
          "the values as a table of stations, or read all as data (--no-header)");
    }
    if (is_pivot || (has_header_ && left == Margin::even_coordinates)) {
      notes_.emplace_back(
          "the first row and column hold names or coordinates, and were left out; the maps keep "
          "the order of the rest");
      return {corner, 1, past};
    }
    if (top == Margin::even_coordinates) {
      file_->fail_at(first_line_,
                     "it is ambiguous whether the evenly spaced first row is data or coordinates. "
                     "Say which (--no-header or --header)");
    }
    if (left == Margin::even_coordinates) {
      file_->fail_at(
          first_line_,
          "it is ambiguous whether the evenly spaced first column is data or coordinates. Remove "
          "it, or read it as data (--no-header). A table of stations needs --value");
    }
    return {};
  }

  // pandas names rows and columns 0, 1, 2 and so on.
  [[nodiscard]] bool has_numbered_labels(const RowsView& rows) const {
    if (header_ || has_header_ || rows.rows() < 2 || rows.cols() < 2) return false;
    if (std::isnan(rows(0, 0)) && counts_from_zero(rows.row(0).tail(rows.cols() - 1)) &&
        counts_from_zero(rows.col(0).tail(rows.rows() - 1))) {
      return true;
    }
    const auto next = rows.row(1).array();
    const bool falls = (next.tail(rows.cols() - 1) < next.head(rows.cols() - 1)).any();
    if (rows.cols() >= 5 && falls && counts_from_zero(rows.row(0))) {
      file_->fail_at(first_line_,
                     "it is ambiguous whether the row 0, 1, 2... is data or a header. Say which "
                     "(--header or --no-header)");
    }
    return false;
  }

  DelimitedFile* file_;
  std::optional<bool> header_;
  bool marks_gaps_;  // With something other than an empty cell.
  bool follows_title_ = false;
  bool has_header_ = false;
  bool has_row_names_ = false;
  bool has_numbers_ = false;
  bool double_spaced_ = false;
  Index width_ = 1;
  Index first_line_ = 1;
  EmptyCells empty_;
  std::vector<double> values_;
  std::vector<std::string> notes_;
};

}  // namespace

RasterFile read_csv_grid(DelimitedFile& file, const RasterReadOptions& options) {
  return CsvGridReader(file, options).read();
}

void write_rows(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                std::string_view delimiter, std::string_view gap) {
  const std::vector<Index>& extents = grid.lattice.extents();
  const Index width = extents.size() == 1 ? 1 : extents.back();
  for (Index cell = 0; cell < values.size(); ++cell) {
    if (std::isnan(values[cell])) {
      file.write(gap);
    } else {
      file.write_number(values[cell]);
    }
    file.write((cell + 1) % width == 0 ? "\n" : delimiter);
  }
}

}  // namespace dualfield::io
