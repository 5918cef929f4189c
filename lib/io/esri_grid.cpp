#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "dualfield/errors.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr double usual_nodata = -9999;
constexpr std::array<std::string_view, 11> esri_keys{
    "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter", "yllcenter",
    "cellsize", "dx",    "dy",        "nodata_value", "nodata"};

class EsriHeader {
 public:
  // Leaves the file at the first row of values, if it has one.
  explicit EsriHeader(DelimitedFile& file) : file_(&file) {
    while ((has_rows_ = file.next_row())) {
      if (file.is_comment()) continue;
      const std::string key = lower_case(file.cells()[0]);
      if (std::ranges::find(esri_keys, key) != esri_keys.end()) {
        if (file.cells().size() != 2) file.fail(text(key, " must be followed by one number"));
        if (!values_.emplace(key, file.value(1, key)).second)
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
    if (rows * columns > most_cells) {
      file_->fail(
          text("the grid has ", rows, " by ", columns, " cells, and the limit is ", most_cells));
    }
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
  // Tools print the lowest single-precision number with more digits in the header than below it.
  const double tolerance = std::abs(nodata) > 1e30 ? 1e-5 * std::abs(nodata) : 0;
  const Index count = grid.lattice.node_count();
  std::vector<double> values;
  for (bool more = header.has_rows(); more; more = file.next_row()) {
    for (std::size_t column = 0; !file.is_comment() && column < file.cells().size(); ++column) {
      if (std::ssize(values) == count)
        file.fail(text("the file has more than the ", count, " values that its header promises"));
      const double value = file.value(column);
      values.push_back(std::abs(value - nodata) <= tolerance ? NAN : value);
    }
  }
  if (std::ssize(values) < count) {
    file.fail(text("the file ends after ", values.size(), " of the ", count,
                   " values that its header promises"));
  }
  return {grid, Eigen::Map<const Vector>(values.data(), count)};
}

void write_esri_grid(OutputFile& file, const RasterGrid& grid, const VectorView& values) {
  const std::vector<Index>& extents = grid.lattice.extents();
  if (extents.size() != 2)
    throw InvalidInput(text("an ESRI grid has two dimensions, not ", extents.size()));
  auto nodata = static_cast<Index>(usual_nodata);
  while ((values.array() == static_cast<double>(nodata)).any()) --nodata;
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
