#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "conventions/gap_marks.hpp"
#include "dualfield/errors.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr double usual_nodata = -9999;
constexpr std::array<std::string_view, 11> esri_keys{
    "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter", "yllcenter",
    "cellsize", "dx",    "dy",        "nodata_value", "nodata"};

bool is_key(std::string_view word) {
  return std::ranges::find(esri_keys, lower_case(word)) != esri_keys.end();
}

// 0 for any other word.
double infinity_in(std::string_view word) {
  const bool negative = word.starts_with('-');
  if (negative || word.starts_with('+')) word.remove_prefix(1);
  if (word.empty() || (word[0] != 'i' && word[0] != 'I')) return 0;
  const std::string name = lower_case(word);
  if (name != "inf" && name != "infinity") return 0;
  return negative ? -HUGE_VAL : HUGE_VAL;
}

class EsriHeader {
 public:
  // Leaves the file at the first row of values, if it has one.
  explicit EsriHeader(DelimitedFile& file) : file_(&file) {
    while ((has_rows_ = file.next_row())) {
      if (file.is_comment()) continue;
      const std::string key = lower_case(file.cells()[0]);
      if (is_key(key)) {
        if (file.cells().size() != 2) file.fail(text(key, " must be followed by one number"));
        const double infinity = key.starts_with("nodata") ? infinity_in(file.cells()[1]) : 0;
        if (!values_.emplace(key, infinity != 0 ? infinity : file.value(1, key)).second)
          file.fail(text(key, " is given twice"));
      } else if (!values_.empty()) {
        if (is_text(key))
          file.fail(
              text(quoted_word(key), " is neither a number nor a key of an ESRI grid's header"));
        break;
      }
    }
  }

  [[nodiscard]] bool has_rows() const { return has_rows_; }

  [[nodiscard]] double nodata() const {
    for (const char* const key : {"nodata_value", "nodata"}) {
      if (values_.contains(key)) return values_.at(key);
    }
    return usual_nodata;
  }

  [[nodiscard]] RasterGrid grid() const {
    const Index rows = extent("nrows");
    const Index columns = extent("ncols");
    check_cell_count(*file_, rows, columns);
    const double width = side("dx");
    const double height = side("dy");
    return {Lattice{rows, columns}, edge("xll", width), edge("yll", height), width, height};
  }

 private:
  [[nodiscard]] double required(const std::string& key) const {
    if (!values_.contains(key) || std::isnan(values_.at(key)))
      file_->fail("the header gives no " + key);
    return values_.at(key);
  }

  [[nodiscard]] Index extent(const char* key) const {
    const double count = required(key);
    if (count < 1 || count > most_cells || count != std::floor(count)) {
      file_->fail(text(key, " is ", count, "; it must be a whole number from 1 to the limit of ",
                       most_cells));
    }
    return static_cast<Index>(count);
  }

  [[nodiscard]] double side(const char* key) const {
    const double length = required(values_.contains(key) ? key : "cellsize");
    if (length <= 0) file_->fail(text("the cell size is ", length, "; it must be above 0"));
    return length;
  }

  [[nodiscard]] double edge(const std::string& prefix, double cell) const {
    return values_.contains(prefix + "center") ? required(prefix + "center") - cell / 2
                                               : required(prefix + "corner");
  }

  DelimitedFile* file_;
  std::map<std::string, double> values_;
  bool has_rows_ = false;
};

}  // namespace

Raster read_esri_grid(DelimitedFile& file) {
  file.split_at_blanks();
  const EsriHeader header(file);
  const RasterGrid grid = header.grid();
  const double nodata = header.nodata();

  const Index count = grid.lattice.node_count();
  std::vector<double> values;
  for (bool more = header.has_rows(); more; more = file.next_row()) {
    // Some programs append the projection, or notes.
    if (std::ssize(values) == count && !file.is_comment() && is_text(file.cells()[0]) &&
        !is_key(file.cells()[0]))
      break;
    for (std::size_t column = 0; !file.is_comment() && column < file.cells().size(); ++column) {
      check_room(file, std::ssize(values), count);
      const bool is_infinite_mark =
          std::isinf(nodata) && infinity_in(file.cells()[column]) == nodata;
      const double value = is_infinite_mark ? nodata : file.value(column);
      values.push_back(conventions::matches_mark(value, nodata) ? NAN : value);
    }
  }
  check_complete(file, std::ssize(values), count);
  return {grid, Eigen::Map<const Vector>(values.data(), count)};
}

void write_esri_grid(OutputFile& file, const RasterGrid& grid, const VectorView& values) {
  const std::vector<Index>& extents = grid.lattice.extents();
  if (extents.size() != 2)
    throw InvalidInput(text("an ESRI grid has two dimensions, not ", extents.size()));
  auto nodata = static_cast<Index>(usual_nodata);
  const auto is_taken = [&](double value) {
    return conventions::matches_mark(value, static_cast<double>(nodata));
  };
  while (std::any_of(values.begin(), values.end(), is_taken)) --nodata;
  const auto write_key = [&](const char* key, double value) {
    file.write(key);
    file.write_number(value);
    file.write("\n");
  };
  file.write(text("ncols ", extents[1], "\nnrows ", extents[0], "\n"));
  write_key("xllcorner ", grid.west);
  write_key("yllcorner ", grid.south);
  const bool square = grid.cell_width == grid.cell_height;
  write_key(square ? "cellsize " : "dx ", grid.cell_width);
  if (!square) write_key("dy ", grid.cell_height);
  file.write(text("NODATA_value ", nodata, "\n"));
  write_rows(file, grid, values, " ", std::to_string(nodata));
}

}  // namespace dualfield::io
