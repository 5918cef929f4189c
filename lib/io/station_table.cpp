#include <algorithm>
#include <array>
#include <cmath>

#include "dualfield/errors.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

using Names = std::vector<std::string>;
using HeaderCells = std::span<const std::string_view>;

constexpr int most_lines_above_header = 1000;

Names names_of_x() { return {"x", "lon", "long", "longitude", "easting"}; }
Names names_of_y() { return {"y", "lat", "latitude", "northing"}; }

// The columns with the first of the names that any has. An exact spelling goes before another case.
std::vector<std::size_t> columns_named(HeaderCells header, const Names& names) {
  std::vector<std::size_t> found;
  for (const std::string& name : names) {
    for (const bool exactly : {true, false}) {
      for (std::size_t column = 0; column < header.size(); ++column) {
        if (exactly ? header[column] == name
                    : io::lower_case(header[column]) == io::lower_case(name))
          found.push_back(column);
      }
      if (!found.empty()) return found;
    }
  }
  return found;
}

class StationReader {
 public:
  StationReader(const std::filesystem::path& path, const StationColumns& columns)
      : lines_(path),
        file_(lines_),
        names_{Names{columns.value}, columns.x.empty() ? names_of_x() : Names{columns.x},
               columns.y.empty() ? names_of_y() : Names{columns.y}} {
    if (!columns.error_sd.empty()) names_.push_back({columns.error_sd});
  }

  Stations read() && {
    find_header();
    std::array<std::vector<double>, 4> numbers;
    while (file_.next_row()) {
      check_label();
      if (file_.is_comment() || std::ranges::all_of(file_.cells(), io::is_gap)) continue;
      check_width(numbers[0].empty());
      for (std::size_t index = 0; index < columns_.size(); ++index) {
        numbers[index].push_back(file_.value(columns_[index] + row_names_, meanings_[index]));
        if (std::isnan(numbers[index].back()) && !std::isnan(numbers[0].back())) {
          file_.fail(text("the station has a value, but ", meanings_[index], " is missing"));
        }
      }
    }
    const auto vector = [&](int index) -> Vector {
      return Eigen::Map<const Vector>(numbers[index].data(), std::ssize(numbers[index]));
    };
    return {vector(1), vector(2), vector(0), vector(3)};
  }

 private:
  // A first cell that is not read could hide a station as a comment, or pass a sum as a station.
  void check_label() const {
    const HeaderCells cells = file_.cells();
    if (cells.size() != width_ || std::ranges::count(columns_, 0) > 0 ||
        !std::ranges::all_of(columns_,
                             [&](std::size_t column) { return io::is_number(cells[column]); })) {
      return;
    }
    if (file_.is_comment()) {
      file_.fail(
          "it is ambiguous whether the row is a comment or a station. Remove it, or put its first "
          "cell in quotes");
    }
    if (io::lower_case(cells[0]) == "total") file_.fail("a row of totals is no station. Remove it");
  }

  // R's write.table gives the row names no heading.
  void check_width(bool first_row) {
    const std::size_t width = file_.cells().size();
    if (first_row && width == width_ + 1 && file_.starts_with_quote()) row_names_ = 1;
    if (width != width_ + row_names_)
      file_.fail(text("the row has ", width, " cells, but the header has ", width_));
  }

  void find_header() {
    std::string complaint = "the file has no header that names its columns";
    Index line = 1;
    std::size_t best = 0;
    for (int rows = 0; rows < most_lines_above_header && file_.next_row(); ++rows) {
      const HeaderCells header = file_.cells();
      const auto is_missing = [&](const Names& names) {
        return columns_named(header, names).empty();
      };
      const auto missing = std::ranges::find_if(names_, is_missing);
      if (missing == names_.end() && header.size() >= 3) return take_header();
      const std::size_t words = std::ranges::count_if(header, io::is_text);
      if (missing == names_.end() || words <= best || words + 1 < header.size()) continue;
      best = words;
      line = file_.line();
      complaint =
          text("no column is named ", io::quoted_word(missing->front()), "; the header has");
      for (const std::string_view cell : header.first(std::min<std::size_t>(header.size(), 20)))
        complaint += ' ' + io::quoted_word(cell);
    }
    file_.fail_at(line, complaint);
  }

  void take_header() {
    width_ = file_.cells().size();
    for (const Names& names : names_) {
      const std::vector<std::size_t> found = columns_named(file_.cells(), names);
      meanings_.push_back("its " + io::quoted_word(file_.cells()[found[0]]));
      if (found.size() > 1)
        file_.fail(text("several columns are named ", io::quoted_word(file_.cells()[found[0]])));
      columns_.push_back(found[0]);
    }
  }

  io::Tokenizer lines_;
  io::DelimitedFile file_;
  std::vector<Names> names_;  // Of the value, x, y, and any error.
  std::vector<std::size_t> columns_;
  Names meanings_;
  std::size_t width_ = 0;
  std::size_t row_names_ = 0;
};

}  // namespace

bool io::names_coordinates(std::span<const std::string_view> header) {
  return !columns_named(header, names_of_x()).empty() &&
         !columns_named(header, names_of_y()).empty();
}

Stations read_stations(const std::filesystem::path& path, const StationColumns& columns) {
  if (columns.value.empty()) throw InvalidInput("the column of the values must be named");
  return StationReader(path, columns).read();
}

}  // namespace dualfield
