#include "io/table_header.hpp"

#include <algorithm>
#include <charconv>

#include "io/raster_formats.hpp"

namespace dualfield::io {
namespace {

using Names = std::vector<std::string>;

constexpr int most_lines_above_header = 1000;

Names names_of_x() { return {"x", "lon", "long", "longitude", "easting"}; }
Names names_of_y() { return {"y", "lat", "latitude", "northing"}; }

// The columns with the first of the names that any has. An exact spelling goes before another case.
std::vector<std::size_t> columns_named(const Names& header, const Names& names) {
  std::vector<std::size_t> found;
  for (const std::string& name : names) {
    for (const bool exactly : {true, false}) {
      for (std::size_t column = 0; column < header.size(); ++column) {
        if (exactly ? header[column] == name : lower_case(header[column]) == lower_case(name))
          found.push_back(column);
      }
      if (!found.empty()) return found;
    }
  }
  return found;
}

// 0 for any other word.
std::size_t whole_number_in(std::string_view word) {
  std::size_t number = 0;
  const char* const end = word.data() + word.size();
  return std::from_chars(word.data(), end, number).ptr == end ? number : 0;
}

class HeaderSearch {
 public:
  HeaderSearch(DelimitedFile& file, const StationColumns& columns)
      : file_(&file),
        wanted_{Names{columns.value}, columns.x.empty() ? names_of_x() : Names{columns.x},
                columns.y.empty() ? names_of_y() : Names{columns.y}},
        has_usual_coordinates_(columns.x.empty() && columns.y.empty()) {
    if (!columns.error_sd.empty()) wanted_.push_back({columns.error_sd});
  }

  TableHeader run() {
    for (int rows = 0; rows < most_lines_above_header && file_->next_row(); ++rows) {
      const Names names = names_here();
      const auto missing = std::ranges::find_if(
          wanted_, [&](const Names& wanted) { return columns_named(names, wanted).empty(); });
      if (missing == wanted_.end() && names.size() >= 3) return header_of(names);
      if (is_data() && std::ranges::any_of(
                           wanted_, [&](const Names& wanted) { return is_column_number(wanted); }))
        return header_by_numbers();
      if (missing != wanted_.end()) consider(names, missing->front());
    }
    file_->fail_at(line_, complaint_);
  }

 private:
  Names names_here() {
    const auto& cells = file_->cells();
    const std::size_t width = file_->usual_width();
    if (file_->is_comment()) {
      // NumPy writes its header as given, whatever separates the values.
      const Names words = words_of(cells);
      if (words.size() == width) return words;
    } else if (width >= 3 && cells.size() == 1 && whole_number_in(cells[0]) == width) {
      Names names;
      while (names.size() < width && file_->next_row() && !is_data())
        names.emplace_back(file_->cells()[0]);
      if (names.size() == width) return names;
    }
    return {file_->cells().begin(), file_->cells().end()};
  }

  static Names words_of(std::span<const std::string_view> cells) {
    Names words;
    for (const std::string_view cell : cells) {
      for (std::size_t start = 0; start < cell.size();) {
        const std::size_t end = std::min(cell.find_first_of(",; \t", start), cell.size());
        if (end > start) words.emplace_back(cell.substr(start, end - start));
        start = end + 1;
      }
    }
    return words;
  }

  [[nodiscard]] bool is_data() const {
    const auto& cells = file_->cells();
    return !file_->is_comment() && cells.size() >= 3 &&
           std::ranges::count_if(cells, is_number) >= 2 &&
           (cells.size() == file_->usual_width() || std::ranges::none_of(cells, is_text));
  }

  [[nodiscard]] bool is_column_number(const Names& wanted) const {
    const std::size_t number = whole_number_in(wanted[0]);
    return number >= 1 && number <= file_->cells().size();
  }

  // The row with the most words is the likeliest header.
  void consider(const Names& names, const std::string& missing) {
    const std::size_t words = std::ranges::count_if(names, is_text);
    if (words > 0 && names.size() == file_->usual_width()) last_names_ = names;
    if (words <= most_words_ || words + 1 < names.size()) return;
    most_words_ = words;
    line_ = file_->line();
    complaint_ = text("no column is named ", quoted_word(missing), "; the header has");
    for (const std::string& name : std::span(names).first(std::min<std::size_t>(names.size(), 20)))
      complaint_ += ' ' + quoted_word(name);
    complaint_ += ". Name the columns with --value, --x and --y";
  }

  [[nodiscard]] std::optional<std::size_t> column_named(const Names& names,
                                                        const Names& wanted) const {
    const std::vector<std::size_t> found = columns_named(names, wanted);
    if (found.size() > 1)
      file_->fail(text("several columns are named ", quoted_word(names[found[0]])));
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  [[nodiscard]] TableHeader header_of(const Names& names) const {
    TableHeader header{names, {}};
    for (const Names& wanted : wanted_)
      header.columns.push_back(column_named(names, wanted).value_or(0));
    return header;
  }

  // Of three columns, the two beside the value are x and y.
  [[nodiscard]] TableHeader header_by_numbers() const {
    TableHeader header{last_names_, {}, true};
    header.names.resize(last_names_.empty() ? file_->cells().size() : last_names_.size());
    const std::size_t width = header.names.size();
    const bool takes_the_others = width == 3 && has_usual_coordinates_ &&
                                  columns_named(header.names, wanted_[1]).empty() &&
                                  columns_named(header.names, wanted_[2]).empty();
    for (const Names& wanted : wanted_) {
      std::optional<std::size_t> column = column_named(header.names, wanted);
      if (!column && is_column_number(wanted)) column = whole_number_in(wanted[0]) - 1;
      const std::size_t index = header.columns.size();
      if (!column && takes_the_others && (index == 1 || index == 2))
        column = index - 1 < header.columns[0] ? index - 1 : index;
      if (!column || *column >= width) {
        file_->fail(text("no column is named ", quoted_word(wanted[0]),
                         ". Give --value, --x and --y a name, or a number from 1 to ", width));
      }
      if (std::ranges::count(header.columns, *column) > 0)
        file_->fail(
            text("column ", *column + 1, " cannot serve twice. Check --value, --x and --y"));
      header.columns.push_back(*column);
    }
    return header;
  }

  DelimitedFile* file_;
  std::vector<Names> wanted_;  // As TableHeader::columns.
  bool has_usual_coordinates_;
  Names last_names_;
  std::string complaint_ =
      "the file has no header that names its columns. Give their numbers, such as --value 3";
  Index line_ = 1;
  std::size_t most_words_ = 0;
};

}  // namespace

std::string TableHeader::meaning(std::size_t index) const {
  const std::string& name = names[columns[index]];
  return name.empty() ? text("its column ", columns[index] + 1) : "its " + quoted_word(name);
}

TableHeader read_table_header(DelimitedFile& file, const StationColumns& columns) {
  return HeaderSearch(file, columns).run();
}

bool names_coordinates(std::span<const std::string_view> header) {
  const Names names(header.begin(), header.end());
  return !columns_named(names, names_of_x()).empty() && !columns_named(names, names_of_y()).empty();
}

}  // namespace dualfield::io
