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
constexpr std::size_t longest_line = std::size_t{1} << 25;
constexpr int longest_title = 100;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == ';' || c == '\f' || c == '\v'; }
bool is_line_break(char c) { return c == '\n' || c == '\r'; }

template <class Number>
std::errc parse_whole_word(std::string_view word, Number& value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

// The spelling that from_chars takes: no quotes, no plus sign, an ASCII minus, E for Fortran's D,
// and a decimal point.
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
  std::ranges::replace(plain, ',', '.');
  return plain;
}

std::errc parse_real(std::string_view word, double& value) {
  const std::errc error = parse_whole_word(word, value);
  return error == std::errc::invalid_argument ? parse_whole_word(plain_number(word), value) : error;
}

const char* separator_hint(std::string_view word) {
  return word.find(',') == std::string_view::npos
             ? ""
             : "; a comma may mark decimals here, but may not separate numbers or thousands";
}

// As in 1,234, but not 0,234 or 1234,567.
bool may_group_thousands(std::string_view number) {
  const std::size_t first = number.find_first_of("0123456789,");
  const std::size_t comma = number.find(',');
  const std::size_t last = number.find_last_of("0123456789");
  return comma > first && comma - first <= 3 && number[first] != '0' && last == comma + 3 &&
         number.find_first_of("eEdD") == std::string_view::npos;
}

}  // namespace

Tokenizer::Tokenizer(const std::filesystem::path& path)
    : Tokenizer(open_bytes(path), path.string()) {}

Tokenizer::Tokenizer(std::unique_ptr<ByteSource> bytes, std::string name)
    : name_(std::move(name)), source_(as_text(std::move(bytes), name_)), buffer_(buffer_bytes) {}

bool Tokenizer::refill(std::size_t keep_from) {
  std::memmove(buffer_.data(), buffer_.data() + keep_from, end_ - keep_from);
  next_ -= keep_from;
  end_ -= keep_from;
  const std::size_t count = source_->read(std::span(buffer_).subspan(end_));
  end_ += count;
  return count > 0;
}

bool Tokenizer::at_end() {
  if (has_more()) return false;
  check_commas();
  return true;
}

bool Tokenizer::read_line(std::string& line) {
  line.clear();
  if (!has_more()) return false;
  line_ = line_breaks_ + 1;
  while (has_more() && !is_line_break(buffer_[next_])) {
    const char* const first = buffer_.data() + next_;
    const char* const last = std::find_if(first, first + (end_ - next_), is_line_break);
    line.append(first, last);
    next_ += last - first;
    if (line.size() > longest_line)
      fail(text("the line is over ", longest_line >> 20, " MiB long, which is the limit"));
  }
  skip_rest_of_line();
  return true;
}

std::string Tokenizer::first_word_past_title(bool (*test)(std::string_view),
                                             std::string_view wanted, std::string_view advice) {
  if (!next_line()) fail("the file is empty");
  const Index first_line = line_;
  const std::string first(word());
  int titles = 0;
  for (std::string found = first; titles < longest_title && !found.empty();
       found = next_line() ? word() : "") {
    if (test(found)) return found;
    if (is_number(found)) break;
    if (found.front() != '#' && found.front() != '%') ++titles;
  }
  fail_at(first_line,
          text("the file has ", quoted_word(first), " where ", wanted, " should be", advice));
}

void Tokenizer::take() {
  if (is_line_break(buffer_[next_])) return skip_rest_of_line();
  line_ = line_breaks_ + 1;
  ++next_;
}

void Tokenizer::skip_blanks() {
  while (has_more() && is_blank(buffer_[next_])) ++next_;
}

void Tokenizer::skip_rest_of_line() {
  while (has_more() && !is_line_break(buffer_[next_])) ++next_;
  if (!has_more()) return;
  const bool after_return = buffer_[next_++] == '\r';
  if (after_return && has_more() && buffer_[next_] == '\n') ++next_;
  ++line_breaks_;
}

bool Tokenizer::next_line(std::string_view comment_marks) {
  if (std::exchange(started_, true)) skip_rest_of_line();
  while (true) {
    skip_blanks();
    if (at_end()) return false;
    const char first = buffer_[next_];
    if (!is_line_break(first) && comment_marks.find(first) == std::string_view::npos) break;
    skip_rest_of_line();
  }
  line_ = line_breaks_ + 1;
  return true;
}

bool Tokenizer::line_goes_on_with(char mark) {
  skip_blanks();
  return has_more() && buffer_[next_] == mark;
}

bool Tokenizer::next_word(std::string_view comment_marks) {
  while (true) {
    skip_blanks();
    if (at_end()) return false;
    if (!is_line_break(buffer_[next_]) &&
        comment_marks.find(buffer_[next_]) == std::string_view::npos)
      break;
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

double Tokenizer::real(std::string_view meaning) {
  return real_from(required_word(meaning), meaning, line_);
}

double Tokenizer::logarithm(std::string_view meaning) {
  const std::string_view found = required_word(meaning);
  double value = 0;
  if (parse_real(found, value) != std::errc{} || !(value < HUGE_VAL))
    return real_from(found, meaning, line_);
  note_decimal_mark(found, line_);
  return value;
}

double Tokenizer::logarithm_of_real(std::string_view meaning) {
  const std::string_view found = required_word(meaning);
  double value = 0;
  const std::errc error = parse_real(found, value);
  if (error != std::errc::invalid_argument) note_decimal_mark(found, line_);
  if (error == std::errc{} && value >= std::numeric_limits<double>::min() && value < HUGE_VAL)
    return std::log(value);
  if (error == std::errc{} && value == 0) return -HUGE_VAL;
  long double wide = 0;
  if (parse_whole_word(plain_number(found), wide) != std::errc{} || !std::isfinite(wide))
    wide = real_from(found, meaning, line_);
  if (wide < 0)
    fail(text(meaning, " ", quoted_word(found),
              " is negative. Tables of logarithms belong in a .LG file"));
  return static_cast<double>(std::log(wide));
}

double Tokenizer::real_from(std::string_view found, std::string_view meaning, Index line) {
  double value = 0;
  const std::errc error = parse_real(found, value);
  if (error == std::errc{} && std::isfinite(value)) {
    note_decimal_mark(found, line);
    return value;
  }
  const std::string subject = text(meaning, " ", quoted_word(found));
  if (error == std::errc{}) fail_at(line, subject + " is not finite");
  if (error == std::errc::result_out_of_range)
    fail_at(line, subject + " is not finite and nonzero in double precision");
  fail_at(line, subject + " is not a number" + separator_hint(found));
}

void Tokenizer::note_decimal_mark(std::string_view number, Index line) {
  if (point_line_ == 0 && number.find('.') != std::string_view::npos) point_line_ = line;
  if (number.find(',') != std::string_view::npos) {
    if (comma_line_ == 0) comma_line_ = line;
    comma_is_decimal_ |= !may_group_thousands(number);
  }
  if (point_line_ == 0 || comma_line_ == 0) return;
  fail_at(line, text("numbers have a point on line ", point_line_, " and a comma on line ",
                     comma_line_, ", so it is ambiguous which marks the decimals"));
}

void Tokenizer::check_commas() const {
  if (comma_line_ == 0 || comma_is_decimal_) return;
  fail_at(comma_line_,
          "it is ambiguous whether commas mark decimals or thousands, because three digits follow "
          "each. Write decimals with a point, and no thousands separator");
}

Index Tokenizer::integer(std::string_view meaning) {
  return integer_from(required_word(meaning), meaning);
}

Index Tokenizer::integer_from(std::string_view found, std::string_view meaning) {
  Index whole = 0;
  if (parse_whole_word(found, whole) == std::errc{}) return whole;
  // Some tools write every number as a real.
  constexpr double largest_exact = 0x1p53;
  double value = 0;
  const bool grouped = found.find(',') != std::string_view::npos && may_group_thousands(found);
  if (parse_real(found, value) != std::errc{} || value != std::floor(value) || grouped) {
    fail(text(meaning, " ", quoted_word(found), " is not a whole number", separator_hint(found)));
  }
  if (std::abs(value) > largest_exact) {
    fail(text(meaning, " ", quoted_word(found), " is too large"));
  }
  return static_cast<Index>(value);
}

bool Tokenizer::is_at_end_of_line(std::string_view comment_marks) {
  skip_blanks();
  return !has_more() || is_line_break(buffer_[next_]) ||
         comment_marks.find(buffer_[next_]) != std::string_view::npos;
}

void Tokenizer::end_line(std::string_view comment_marks) {
  if (!is_at_end_of_line(comment_marks))
    fail(text("the line should end before ", quoted_word(word())));
}

void Tokenizer::fail_at(Index line, const std::string& message) const {
  throw FileError(text(name_, ": line ", line, ": ", message), line);
}

bool is_number(std::string_view word) {
  double value = 0;
  return parse_real(word, value) != std::errc::invalid_argument;
}

}  // namespace dualfield::io
