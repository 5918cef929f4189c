#pragma once

#include "io/tokenizer.hpp"

namespace dualfield::io {

/// Splits a file into punctuation and words, which may be in double quotes. It holds the next one.
class Symbols {
 public:
  struct Syntax {
    std::string_view punctuation;
    std::string_view separators;  ///< Beside white space.
    bool has_c_comments;          ///< Or else comments from # to the end of the line.
  };
  /// The tokenizer must outlive this. Its line is that of the symbol held.
  Symbols(Tokenizer& words, Syntax syntax);

  [[nodiscard]] bool at_end() const { return kind_ == Kind::end; }
  [[nodiscard]] bool is_word() const { return kind_ == Kind::word; }
  [[nodiscard]] bool is_any_of(std::string_view marks) const {
    return kind_ == Kind::mark && marks.find(text_[0]) != std::string_view::npos;
  }
  [[nodiscard]] const std::string& held() const { return text_; }
  void advance();

  /// Moves past the symbol if it is one of those marks, or that word in either case.
  bool skip_any_of(std::string_view marks);
  bool skip_word(std::string_view lower_case_word);

  /// These fail if the symbol is another. `meaning` says what is wanted.
  void expect_any_of(std::string_view marks, std::string_view meaning);
  std::string take_word(std::string_view meaning);
  double take_real(std::string_view meaning);
  Index take_integer(std::string_view meaning);
  [[noreturn]] void refuse(std::string_view meaning) const;

 private:
  enum class Kind { word, mark, end };

  void skip_line();
  bool skips_c_comment();
  void append(char byte);
  void read_quoted();
  void read_bare();

  Tokenizer* words_;
  Syntax syntax_;
  Kind kind_ = Kind::end;
  std::string text_;
};

}  // namespace dualfield::io
