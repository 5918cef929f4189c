#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "conventions/words.hpp"
#include "dualfield/index.hpp"
#include "io/byte_source.hpp"
#include "support/messages.hpp"

namespace dualfield::io {

/// Splits a text file into lines of words, in constant memory. Lines end in LF, CRLF or CR, and
/// words are separated by spaces, tabs or semicolons. Every fault is a FileError that names the
/// line.
class Tokenizer {
 public:
  explicit Tokenizer(const std::filesystem::path& path);
  Tokenizer(std::unique_ptr<ByteSource> bytes, std::string name);

  /// The next line whole, even if it is blank. False at the end of the file.
  bool read_line(std::string& line);

  /// Moves past any title, to the line whose first word passes the test, and returns that word.
  /// `wanted` says what it should be, and `advice` ends the error.
  std::string first_word_past_title(bool (*test)(std::string_view), std::string_view wanted,
                                    std::string_view advice = "");

  /// Leaves the rest of this line, and moves to the next that holds a word. Lines that start with
  /// one of `comment_marks` are passed over. False at the end of the file.
  bool next_line(std::string_view comment_marks = "");

  /// Moves to the next word on any line, past comments from one of the marks to the end of their
  /// line. False at the end of the file.
  bool next_word(std::string_view comment_marks);

  /// Whether that byte is the next on the line, after any blanks.
  bool line_goes_on_with(char mark);

  [[nodiscard]] Index line() const { return line_; }

  /// For formats with punctuation: the next byte, or nothing at the end of the file. Only `take`
  /// moves past it, and makes its line the present one.
  std::optional<char> peek() { return has_more() ? std::optional(buffer_[next_]) : std::nullopt; }
  void take();

  /// The line's next word, or an empty one at its end. Valid until the next call.
  std::string_view word();

  /// The next word as a finite number or a whole one. `meaning` names it in an error.
  double real(std::string_view meaning);
  Index integer(std::string_view meaning);

  /// The next word as a logarithm, which may be minus infinity; or the logarithm of the next word,
  /// which may be 0 or lie beyond the range of doubles.
  double logarithm(std::string_view meaning);
  double logarithm_of_real(std::string_view meaning);

  /// A word that has already been read, from the given line.
  double real_from(std::string_view found, std::string_view meaning, Index line);
  Index integer_from(std::string_view found, std::string_view meaning);

  /// Fails if every comma so far could as well separate thousands. The calls that return false at
  /// the end of the file make this check, apart from read_line().
  void check_commas() const;

  [[nodiscard]] bool has_met_decimal_comma() const { return comma_line_ != 0; }

  /// Whether the line holds no more than a trailing comment.
  bool is_at_end_of_line(std::string_view comment_marks);

  /// Fails if the line holds more than a trailing comment.
  void end_line(std::string_view comment_marks);

  [[noreturn]] void fail(const std::string& message) const { fail_at(line_, message); }
  [[noreturn]] void fail_at(Index line, const std::string& message) const;

 private:
  [[nodiscard]] bool has_more() { return next_ < end_ || refill(next_); }
  bool at_end();
  bool refill(std::size_t keep_from);
  void skip_blanks();
  void skip_rest_of_line();
  std::string_view required_word(std::string_view meaning);
  void note_decimal_mark(std::string_view number, Index line);

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_;
  std::size_t next_ = 0;
  std::size_t end_ = 0;
  Index line_ = 1;
  Index line_breaks_ = 0;
  bool started_ = false;

  // The first line with a number of each kind, or 0.
  Index point_line_ = 0;
  Index comma_line_ = 0;
  bool comma_is_decimal_ = false;
};

using conventions::lower_case;

/// Whether a word spells a number in any way that Tokenizer reads, finite or not.
bool is_number(std::string_view word);

}  // namespace dualfield::io
