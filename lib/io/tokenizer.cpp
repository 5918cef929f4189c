#include "io/tokenizer.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "dualfield/errors.hpp"
#include "io/text_source.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{1} << 17;
constexpr std::size_t longest_word = 4096;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
bool is_line_break(char c) { return c == '\n' || c == '\r'; }

template <class Number>
std::errc parse_whole_word(std::string_view word, Number& value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

// The spelling that from_chars takes: no quotes, no plus sign, an ASCII minus, E for Fortran's D.
std::string plain_number(std::string_view word) {
  if (word.size() > 2 && word.front() == '"' && word.back() == '"') {
    word = word.substr(1, word.size() - 2);
  }
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::string plain(word);
  constexpr std::string_view minus_sign = "\xe2\x88\x92";
  for (std::size_t at = 0; (at = plain.find(minus_sign, at)) != std::string::npos;) {
    plain.replace(at, minus_sign.size(), 1, '-');
  }
  std::ranges::replace_if(
      plain, [](char c) { return c == 'D' || c == 'd'; }, 'e');
  return plain;
}

std::errc parse_real(std::string_view word, double& value) {
  const std::errc error = parse_whole_word(word, value);
  return error == std::errc::invalid_argument ? parse_whole_word(plain_number(word), value) : error;
}

const char* separator_hint(std::string_view word) {
  return word.find_first_of(",;") == std::string_view::npos
             ? ""
             : "; separate numbers with spaces, and write decimals with a point, not a comma";
}

}  // namespace

Tokenizer::Tokenizer(const std::filesystem::path& path)
    : name_(path.string()), source_(open_text(path)), buffer_(buffer_bytes) {}

bool Tokenizer::refill(std::size_t keep_from) {
  std::memmove(buffer_.data(), buffer_.data() + keep_from, end_ - keep_from);
  next_ -= keep_from;
  end_ -= keep_from;
  const std::size_t count = source_->read(std::span(buffer_).subspan(end_));
  end_ += count;
  return count > 0;
}

void Tokenizer::skip_blanks() {
  while (has_more() && is_blank(buffer_[next_])) ++next_;
}

void Tokenizer::skip_rest_of_line() {
  while (has_more() && !is_line_break(buffer_[next_])) ++next_;
  if (!has_more()) return;
  if (buffer_[next_++] == '\r' && has_more() && buffer_[next_] == '\n') ++next_;
  ++line_breaks_;
}

bool Tokenizer::next_line(std::string_view comment_marks) {
  if (std::exchange(started_, true)) skip_rest_of_line();
  while (true) {
    skip_blanks();
    if (!has_more()) return false;
    const char first = buffer_[next_];
    if (!is_line_break(first) && comment_marks.find(first) == std::string_view::npos) break;
    skip_rest_of_line();
  }
  line_ = line_breaks_ + 1;
  return true;
}

bool Tokenizer::next_word(char comment_mark) {
  while (true) {
    skip_blanks();
    if (!has_more()) return false;
    if (!is_line_break(buffer_[next_]) && buffer_[next_] != comment_mark) break;
    skip_rest_of_line();
  }
  line_ = line_breaks_ + 1;
  return true;
}

std::string_view Tokenizer::word() {
  skip_blanks();
  std::size_t length = 0;
  while (next_ < end_ || refill(next_ - length)) {
    if (is_blank(buffer_[next_]) || is_line_break(buffer_[next_])) break;
    ++next_;
    if (++length > longest_word) fail(text("a word is over ", longest_word, " bytes long"));
  }
  return {buffer_.data() + next_ - length, length};
}

std::string_view Tokenizer::required_word(std::string_view meaning) {
  const std::string_view found = word();
  if (found.empty()) fail(text(meaning, " is missing"));
  return found;
}

double Tokenizer::real(std::string_view meaning) { return finite(required_word(meaning), meaning); }

double Tokenizer::logarithm(std::string_view meaning) {
  const std::string_view found = required_word(meaning);
  double value = 0;
  return parse_real(found, value) == std::errc{} && value < HUGE_VAL ? value
                                                                     : finite(found, meaning);
}

double Tokenizer::logarithm_of_real(std::string_view meaning) {
  const std::string_view found = required_word(meaning);
  double value = 0;
  const std::errc error = parse_real(found, value);
  if (error == std::errc{} && value >= std::numeric_limits<double>::min() && value < HUGE_VAL)
    return std::log(value);
  if (error == std::errc{} && value == 0) return -HUGE_VAL;
  long double wide = 0;
  if (parse_whole_word(plain_number(found), wide) != std::errc{} || !std::isfinite(wide))
    wide = finite(found, meaning);
  if (wide < 0)
    fail(text(meaning, " ", quoted_word(found),
              " is negative. Tables of logarithms belong in a .LG file"));
  return static_cast<double>(std::log(wide));
}

double Tokenizer::finite(std::string_view found, std::string_view meaning) const {
  double value = 0;
  const std::errc error = parse_real(found, value);
  if (error == std::errc::result_out_of_range) {
    fail(text(meaning, " ", quoted_word(found), " is not finite and nonzero in double precision"));
  }
  if (error != std::errc{}) {
    fail(text(meaning, " ", quoted_word(found), " is not a number", separator_hint(found)));
  }
  if (!std::isfinite(value)) fail(text(meaning, " ", quoted_word(found), " is not finite"));
  return value;
}

Index Tokenizer::integer(std::string_view meaning) {
  const std::string_view found = required_word(meaning);
  Index whole = 0;
  if (parse_whole_word(found, whole) == std::errc{}) return whole;
  // Some tools write every number as a real.
  constexpr double largest_exact = 0x1p53;
  double value = 0;
  if (parse_real(found, value) != std::errc{} || value != std::floor(value)) {
    fail(text(meaning, " ", quoted_word(found), " is not a whole number", separator_hint(found)));
  }
  if (std::abs(value) > largest_exact) {
    fail(text(meaning, " ", quoted_word(found), " is too large"));
  }
  return static_cast<Index>(value);
}

void Tokenizer::end_line(std::string_view comment_marks) {
  const std::string_view extra = word();
  if (extra.empty() || comment_marks.find(extra.front()) != std::string_view::npos) return;
  fail(text("the line should end before ", quoted_word(extra)));
}

void Tokenizer::fail(const std::string& message) const {
  throw FileError(text(name_, ": line ", line_, ": ", message), line_);
}

std::string quoted_word(std::string_view word) {
  constexpr std::size_t longest = 40;
  std::string shown(word.substr(0, longest));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return text("'", shown, word.size() > longest ? "...'" : "'");
}

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace dualfield::io
