#include "io/discrete/symbols.hpp"

#include <utility>

#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::size_t longest_symbol = 1 << 16;

bool is_among(char byte, std::string_view bytes) {
  return bytes.find(byte) != std::string_view::npos;
}
bool is_white(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

}  // namespace

Symbols::Symbols(Tokenizer& words, Syntax syntax) : words_(&words), syntax_(syntax) {
  advance();
  if (at_end()) words.fail("the file is empty");
}

void Symbols::skip_line() {
  while (!is_among(words_->peek().value_or('\n'), "\n\r")) words_->take();
}

// After a slash.
bool Symbols::skips_c_comment() {
  if (words_->peek() == '/') {
    skip_line();
    return true;
  }
  if (words_->peek() != '*') return false;
  const Index line = words_->line();
  words_->take();
  char before = ' ';
  while (const std::optional<char> byte = words_->peek()) {
    words_->take();
    if (std::exchange(before, *byte) == '*' && byte == '/') return true;
  }
  words_->fail_at(line, "a comment is never closed");
}

void Symbols::append(char byte) {
  if (text_.size() == longest_symbol)
    words_->fail(text("a word is over ", longest_symbol, " bytes long"));
  text_ += byte;
}

void Symbols::read_quoted() {
  words_->take();
  for (bool is_escaped = false;;) {
    const char byte = words_->peek().value_or('\n');
    if (is_among(byte, "\n\r")) words_->fail("a quote is not closed on its line");
    words_->take();
    if (byte == '"' && !is_escaped) return;
    if (is_escaped && is_among(byte, "\"\\")) text_.pop_back();
    is_escaped = byte == '\\' && !is_escaped;
    append(byte);
  }
}

// A comment ends it, and may leave it empty.
void Symbols::read_bare() {
  while (const std::optional<char> byte = words_->peek()) {
    if (is_white(*byte) || is_among(*byte, syntax_.punctuation) ||
        is_among(*byte, syntax_.separators))
      return;
    words_->take();
    if (!syntax_.has_c_comments && byte == '#') return skip_line();
    if (syntax_.has_c_comments && byte == '/' && skips_c_comment()) return;
    append(*byte);
  }
}

void Symbols::advance() {
  text_.clear();
  kind_ = Kind::word;
  while (const std::optional<char> byte = words_->peek()) {
    if (byte == '"') return read_quoted();
    if (is_among(*byte, syntax_.punctuation)) {
      words_->take();
      text_ = *byte;
      kind_ = Kind::mark;
      return;
    }
    if (is_white(*byte) || is_among(*byte, syntax_.separators)) {
      words_->take();
      continue;
    }
    read_bare();
    if (!text_.empty()) return;
  }
  kind_ = Kind::end;
}

bool Symbols::skip_any_of(std::string_view marks) {
  if (!is_any_of(marks)) return false;
  advance();
  return true;
}

bool Symbols::skip_word(std::string_view lower_case_word) {
  if (!is_word() || text_.size() != lower_case_word.size() || lower_case(text_) != lower_case_word)
    return false;
  advance();
  return true;
}

void Symbols::expect_any_of(std::string_view marks, std::string_view meaning) {
  if (!skip_any_of(marks)) refuse(meaning);
}

std::string Symbols::take_word(std::string_view meaning) {
  if (!is_word()) refuse(meaning);
  std::string word = text_;
  advance();
  return word;
}

double Symbols::take_real(std::string_view meaning) {
  if (!is_word()) refuse(meaning);
  const double value = words_->real_from(text_, meaning, words_->line());
  advance();
  return value;
}

Index Symbols::take_integer(std::string_view meaning) {
  if (!is_word()) refuse(meaning);
  const Index value = words_->integer_from(text_, meaning);
  advance();
  return value;
}

void Symbols::refuse(std::string_view meaning) const {
  if (at_end()) words_->fail(text("the file ends before ", meaning));
  words_->fail(text("the file has ", quoted_word(text_), " where ", meaning, " should be"));
}

}  // namespace dualfield::io
