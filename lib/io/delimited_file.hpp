#pragma once

#include <deque>
#include <string>
#include <vector>

#include "io/tokenizer.hpp"

namespace dualfield::io {

/// Rows of cells, separated by semicolons, tabs, commas or spaces: whichever makes the most numbers
/// of the first lines. Cells may be quoted, and a quoted one may span lines.
class DelimitedFile {
 public:
  explicit DelimitedFile(Tokenizer& lines);

  /// Whether one of the first lines starts with a word, given in lower case.
  [[nodiscard]] bool opens_with(std::string_view word) const;
  void split_at_blanks() { delimiter_ = ' '; }

  /// The commonest number of cells among the first rows.
  [[nodiscard]] std::size_t usual_width() const { return usual_width_; }

  /// Moves to the next row that is not blank. Comments are rows too, without their mark.
  bool next_row();
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  [[nodiscard]] bool is_comment() const { return is_comment_; }
  [[nodiscard]] bool follows_blank_line() const { return row_.follows_blank; }
  [[nodiscard]] bool starts_with_quote() const { return row_.text.starts_with('"'); }
  [[nodiscard]] Index line() const { return row_.number; }

  /// A finite number, or NaN for a gap.
  double value(std::size_t column, std::string_view meaning = "the value");

  [[noreturn]] void fail(const std::string& message) const { fail_at(row_.number, message); }
  [[noreturn]] void fail_at(Index line, const std::string& message) const {
    lines_->fail_at(line, message);
  }

 private:
  struct Line {
    std::string text;
    Index number = 1;
    bool follows_blank = false;
  };

  bool read(Line& line);
  bool take(Line& line);
  void choose_delimiter();

  Tokenizer* lines_;
  std::deque<Line> ahead_;
  char delimiter_ = '\t';
  std::size_t usual_width_ = 0;
  Line row_;
  std::vector<std::string_view> cells_;
  bool is_comment_ = false;
};

/// An empty cell, NA, NaN and their like.
bool is_gap(std::string_view cell);
inline bool is_text(std::string_view cell) { return !is_gap(cell) && !is_number(cell); }

}  // namespace dualfield::io
