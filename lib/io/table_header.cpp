#include "io/table_header.hpp"

#include <algorithm>
#include <charconv>

#include "conventions/coordinates.hpp"
#include "io/raster_formats.hpp"

namespace dualfield::io {
namespace {

using conventions::columns_named;
using conventions::names_of_x;
using conventions::names_of_y;
using Names = std::vector<std::string>;

constexpr int most_lines_above_header = 1000;

// 0 for any other word.
std::size_t whole_number_in(std::string_view word) {
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
  return end == word.data() + word.size() ? number : 0;
}

class HeaderSearch {
 public:
  HeaderSearch(DelimitedFile& file, const TableRequest& request)
      : file_(&file),
        wanted_{names_of_x(), names_of_y()},
        has_usual_coordinates_(request.x.empty() && request.y.empty()),
        of_points_(request.others.empty()) {
    for (int axis = 0; axis < 2; ++axis) {
      const std::string& given = axis == 0 ? request.x : request.y;
      if (given.empty()) continue;
      if (!of_points_) wanted_[axis].clear();
      wanted_[axis].insert(wanted_[axis].begin(), given);
    }
    for (const std::string& name : request.others) wanted_.push_back({name});
  }

  TableHeader run() {
    for (int rows = 0; rows < most_lines_above_header && file_->next_row(); ++rows) {
      const Names names = names_here();
      const auto missing = std::ranges::find_if(
          wanted_, [&](const Names& wanted) { return columns_named(names, wanted).empty(); });
      if (missing == wanted_.end() && names.size() >= least_width()) return header_of(names);
      if (is_data() && (of_points_ || std::ranges::any_of(wanted_, [&](const Names& wanted) {
                          return is_column_number(wanted);
                        })))
        return header_by_numbers();
      if (missing != wanted_.end()) consider(names, missing->front());
    }
    file_->fail_at(line_, complaint_);
  }

 private:
  [[nodiscard]] std::size_t least_width() const { return of_points_ ? 2 : 3; }

  Names names_here() {
    const auto& cells = file_->cells();
    const std::size_t width = file_->usual_width();
    if (file_->is_comment()) {
      // NumPy writes its header as given, whatever separates the values.
      const Names words = words_of(cells);
      if (words.size() == width) return words;
    } else if (width >= least_width() && cells.size() == 1 && whole_number_in(cells[0]) == width) {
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
    return !file_->is_comment() && cells.size() >= least_width() &&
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

  // Of three columns, the two beside the value are x and y. Of points without names, the first two
  // are.
  [[nodiscard]] TableHeader header_by_numbers() const {
    TableHeader header{last_names_, {}, true};
    header.names.resize(last_names_.empty() ? file_->cells().size() : last_names_.size());
    const std::size_t width = header.names.size();
    const auto given = [&](const Names& wanted) {
      const std::optional<std::size_t> named = column_named(header.names, wanted);
      return named || !is_column_number(wanted) ? named : whole_number_in(wanted[0]) - 1;
    };
    const bool takes_the_others =
        (of_points_ ? last_names_.empty() : width == 3 && has_usual_coordinates_) &&
        !given(wanted_[0]) && !given(wanted_[1]);
    const std::size_t of_value = of_points_ ? width : given(wanted_[2]).value_or(width);
    for (const Names& wanted : wanted_) {
      const std::size_t index = header.columns.size();
      std::optional<std::size_t> column = given(wanted);
      if (takes_the_others && index < 2) column = index < of_value ? index : index + 1;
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
  bool of_points_;
  Names last_names_;
  std::string complaint_ =
      "the file has no header that names its columns. Give their numbers, such as --value 3";
  Index line_ = 1;
  std::size_t most_words_ = 0;
};

}  // namespace

std::string TableHeader::meaning(std::size_t column) const {
  return names[column].empty() ? text("its column ", column + 1)
                               : "its " + quoted_word(names[column]);
}

std::optional<std::size_t> TableHeader::find(const std::string& name) const {
  const std::vector<std::size_t> found = columns_named(names, {name});
  return found.size() == 1 ? std::optional(found[0]) : std::nullopt;
}

bool TableHeader::names_longitude_and_latitude() const {
  return conventions::names_longitude_and_latitude(names[columns[0]], names[columns[1]]);
}

TableHeader read_table_header(DelimitedFile& file, const TableRequest& request) {
  return HeaderSearch(file, request).run();
}

bool names_coordinates(std::span<const std::string_view> header) {
  const Names names(header.begin(), header.end());
  return !columns_named(names, names_of_x()).empty() && !columns_named(names, names_of_y()).empty();
}

}  // namespace dualfield::io
