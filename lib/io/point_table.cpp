#include <cmath>

#include "conventions/gap_marks.hpp"
#include "dualfield/io/spatial_files.hpp"
#include "io/table_rows.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// A cell that was in quotes still has its inner ones doubled.
template <class Cells>
std::string csv_line(const Cells& cells) {
  std::string line;
  for (const std::string_view cell : cells) {
    const bool quoted = cell.find_first_of(",\"#") != std::string_view::npos;
    if (quoted) line += '"';
    for (std::size_t at = 0; at < cell.size(); ++at) {
      line += cell[at];
      if (cell[at] != '"') continue;
      line += '"';
      if (cell.substr(at).starts_with("\"\"")) ++at;
    }
    line += quoted ? "\"," : ",";
  }
  line.pop_back();
  return line;
}

}  // namespace

PointTable read_points(const std::filesystem::path& path, const StationColumns& columns) {
  io::Tokenizer lines(path);
  io::DelimitedFile file(lines);
  const io::TableHeader header = io::read_table_header(file, {columns.x, columns.y, {}});
  std::vector<std::optional<std::size_t>> sources(header.columns.begin(), header.columns.end());
  for (const std::string& name : columns.covariates)
    sources.push_back(name.empty() ? std::nullopt : header.find(name));

  std::vector<std::string> names = header.names;
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (names[column].empty()) names[column] = text("column_", column + 1);
  }
  PointTable table{{}, csv_line(names), {}};
  std::vector<double> numbers;
  for (io::TableRows rows(file, header); rows.next();) {
    table.rows.push_back(csv_line(rows.cells()));
    for (std::size_t index = 0; index < sources.size(); ++index) {
      const std::optional<std::size_t>& column = sources[index];
      const double number = column ? rows.value(*column) : NAN;
      numbers.push_back(index >= 2 && columns.nodata &&
                                conventions::matches_mark(number, *columns.nodata)
                            ? NAN
                            : number);
    }
  }
  if (table.rows.empty()) file.fail("the table has no points");
  const auto by_point = Matrix::Map(numbers.data(), std::ssize(sources), std::ssize(table.rows));
  table.points = {by_point.row(0).transpose(), by_point.row(1).transpose()};
  for (Index index = 2; index < by_point.rows(); ++index)
    table.points.covariates.emplace_back(by_point.row(index).transpose());
  return table;
}

}  // namespace dualfield
