#include "io/delimited_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace dualfield::io {
namespace {

constexpr std::size_t lines_ahead = 200;
constexpr std::size_t bytes_ahead = std::size_t{1} << 20;
constexpr int most_lines_in_cell = 100;
constexpr auto nowhere = std::string_view::npos;

std::string_view trimmed(std::string_view cell) {
  while (!cell.empty() && (cell.front() == ' ' || cell.front() == '\t')) cell.remove_prefix(1);
  while (!cell.empty() && (cell.back() == ' ' || cell.back() == '\t')) cell.remove_suffix(1);
  return cell;
}

// A spreadsheet's errors start with a comment's mark, but their rows are data.
bool starts_comment(std::string_view line) {
  constexpr std::array<std::string_view, 8> errors{"#n/a",  "#div/0!", "#value!", "#ref!",
                                                   "#num!", "#name?",  "#null!",  "#spill!"};
  line = trimmed(line);
  if (!line.starts_with('#')) return line.starts_with('%');
  const std::string start = lower_case(line.substr(0, 8));
  return std::ranges::none_of(errors,
                              [&](std::string_view error) { return start.starts_with(error); });
}

// Just past the quote that closes the one at `opening`. Two quotes in a row stand for one.
std::size_t past_closing_quote(std::string_view line, std::size_t opening) {
  std::size_t at = opening;
  while (at < line.size() && line[at] == '"') {
    at = line.find('"', at + 1);
    if (at != nowhere) ++at;
  }
  return at;
}

// False if the line ends inside quotes. A space as the delimiter stands for any run of blanks.
bool split(std::string_view line, char delimiter, std::vector<std::string_view>& cells) {
  cells.clear();
  const auto ends_cell = [&](char c) {
    return c == delimiter || (delimiter == ' ' && (c == '\t' || c == ';'));
  };
  for (std::size_t start = 0; start <= line.size();) {
    while (start < line.size() && line[start] == ' ') ++start;
    const std::size_t unquoted = past_closing_quote(line, start);
    if (unquoted == nowhere) return false;
    const std::size_t end =
        std::find_if(line.begin() + unquoted, line.end(), ends_cell) - line.begin();
    std::string_view cell = trimmed(line.substr(start, end - start));
    if (delimiter != ' ' || !cell.empty()) {
      if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
        cell = trimmed(cell.substr(1, cell.size() - 2));
      cells.push_back(cell);
    }
    start = end + 1;
  }
  return true;
}

}  // namespace

bool is_gap(std::string_view cell) {
  constexpr std::array<std::string_view, 9> marks{"",     "na",   "nan",  "-nan", "n/a",
                                                  "#n/a", "null", "none", "--"};
  if (cell.size() > 4 || (!cell.empty() && cell.back() >= '0' && cell.back() <= '9')) return false;
  return std::ranges::find(marks, lower_case(cell)) != marks.end();
}

DelimitedFile::DelimitedFile(Tokenizer& lines) : lines_(&lines) {
  std::size_t bytes = 0;
  for (Line line; ahead_.size() < lines_ahead && bytes < bytes_ahead && read(line);) {
    bytes += line.text.size();
    ahead_.push_back(line);
  }
  choose_delimiter();
}

// Tabs alone may be a row of gaps, so only next_row() can tell whether such a line is blank.
bool DelimitedFile::read(Line& line) {
  line.follows_blank = false;
  while (lines_->read_line(line.text)) {
    line.number = lines_->line();
    if (line.text.find_first_not_of(" \f\v\x1a") != nowhere) return true;
    line.follows_blank = true;
  }
  return false;
}

bool DelimitedFile::take(Line& line) {
  if (ahead_.empty()) return read(line);
  line = std::move(ahead_.front());
  ahead_.pop_front();
  return true;
}

void DelimitedFile::choose_delimiter() {
  std::pair<std::ptrdiff_t, std::size_t> best{-1, 0};
  for (const char candidate : {';', '\t', ',', ' '}) {
    std::ptrdiff_t numbers = 0;
    std::map<std::size_t, double> widths;
    for (const Line& line : ahead_) {
      if (starts_comment(line.text) || trimmed(line.text).empty()) continue;
      split(std::string_view(line.text).substr(0, bytes_ahead), candidate, cells_);
      const auto count = std::ssize(cells_) - std::ranges::count_if(cells_, is_text);
      // A title must not outvote the data, however few those are.
      const bool all_numbers = count == std::ssize(cells_);
      numbers += all_numbers ? 4 * count : count;
      widths[cells_.size()] += all_numbers ? 1 : 1e-3;
    }
    // A header alone has no numbers to go by, so the most cells win.
    const std::pair score{numbers, numbers > 0 || widths.empty() ? 0 : widths.rbegin()->first};
    if (score <= best) continue;
    best = score;
    delimiter_ = candidate;
    if (!widths.empty())
      usual_width_ = std::ranges::max_element(widths, {}, [](const auto& tally) {
                       return tally.second;
                     })->first;
  }
  cells_.clear();
}

bool DelimitedFile::opens_with(std::string_view word) const {
  return std::ranges::any_of(ahead_, [&](const Line& line) {
    const std::string_view start = trimmed(line.text);
    return lower_case(start.substr(start.starts_with('"') ? 1 : 0, word.size())) == word;
  });
}

bool DelimitedFile::next_row() {
  while (take(row_)) {
    is_comment_ = starts_comment(row_.text);
    const std::size_t start = is_comment_ ? row_.text.find_first_of("#%") + 1 : 0;
    Line more;
    for (int joined = 0;
         !split(std::string_view(row_.text).substr(start), delimiter_, cells_) && !is_comment_;
         ++joined) {
      if (joined == most_lines_in_cell || row_.text.size() > bytes_ahead || !take(more))
        fail("a quote is not closed");
      row_.text += ' ' + more.text;
    }
    if (!trimmed(row_.text).empty() || (delimiter_ == '\t' && cells_.size() == usual_width_)) {
      if (!cells_.empty()) return true;
    }
  }
  lines_->check_commas();
  return false;
}

double DelimitedFile::value(std::size_t column, std::string_view meaning) {
  return is_gap(cells_[column]) ? NAN : lines_->real_from(cells_[column], meaning, row_.number);
}

}  // namespace dualfield::io
