#include "io/text_source.hpp"

#include <array>

#include "dualfield/errors.hpp"

namespace dualfield::io {
namespace {

// Surrogate pairs are converted half by half. They occur only in comments and names.
class Utf16Text : public ByteSource {
 public:
  Utf16Text(std::unique_ptr<ByteSource> source, bool big_endian, std::string name)
      : source_(std::move(source)), big_endian_(big_endian), name_(std::move(name)) {}

  std::size_t read(std::span<char> buffer) override {
    while (next_ == converted_.size()) {
      if (!convert_more()) return 0;
    }
    const std::size_t count = converted_.copy(buffer.data(), buffer.size(), next_);
    next_ += count;
    return count;
  }

 private:
  bool convert_more() {
    std::array<char, 4096> bytes{};
    const std::size_t count = source_->read(bytes);
    if (count == 0 && first_byte_ >= 0) throw FileError(name_ + ": the UTF-16 text is cut short");
    converted_.clear();
    next_ = 0;
    for (const char raw : std::span(bytes).first(count)) {
      const int byte = static_cast<unsigned char>(raw);
      if (first_byte_ < 0) {
        first_byte_ = byte;
      } else {
        append(big_endian_ ? first_byte_ << 8 | byte : byte << 8 | first_byte_);
        first_byte_ = -1;
      }
    }
    return count > 0;
  }

  void append(int unit) {
    const auto put = [&](int byte) { converted_.push_back(static_cast<char>(byte)); };
    if (unit < 0x80) return put(unit);
    if (unit < 0x800) {
      put(0xc0 | unit >> 6);
    } else {
      put(0xe0 | unit >> 12);
      put(0x80 | (unit >> 6 & 0x3f));
    }
    put(0x80 | (unit & 0x3f));
  }

  std::unique_ptr<ByteSource> source_;
  bool big_endian_;
  std::string name_;
  std::string converted_;
  std::size_t next_ = 0;
  int first_byte_ = -1;
};

// Text pasted from a web page has no-break spaces, which become two plain ones.
class PlainSpaces : public ByteSource {
 public:
  explicit PlainSpaces(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  std::size_t read(std::span<char> buffer) override {
    std::size_t count = source_->read(buffer.first(buffer.size() - 1));
    if (count > 0 && buffer[count - 1] == no_break_space[0]) {
      count += source_->read(buffer.subspan(count, 1));
    }
    const std::string_view bytes(buffer.data(), count);
    for (std::size_t at = 0; (at = bytes.find(no_break_space, at)) != std::string_view::npos;) {
      buffer[at] = buffer[at + 1] = ' ';
    }
    return count;
  }

 private:
  static constexpr std::string_view no_break_space = "\xc2\xa0";
  std::unique_ptr<ByteSource> source_;
};

std::unique_ptr<ByteSource> as_utf8(std::unique_ptr<ByteSource> source, const std::string& name) {
  auto bytes = std::make_unique<Peekable>(std::move(source));
  const std::string head(bytes->head());
  if (head.starts_with("\xef\xbb\xbf")) bytes->drop(3);
  const bool marked = head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff");
  // Without a mark, UTF-16 shows as ASCII with every other byte zero.
  const auto zeros_from = [&](std::size_t at) {
    return head.size() >= 4 && head[at] == 0 && head[at + 2] == 0 && head[1 - at] != 0;
  };
  if (!marked && !zeros_from(0) && !zeros_from(1)) return bytes;
  if (marked) bytes->drop(2);
  const bool big_endian = marked ? head.starts_with("\xfe") : zeros_from(0);
  return std::make_unique<Utf16Text>(std::move(bytes), big_endian, name);
}

}  // namespace

std::unique_ptr<ByteSource> as_text(std::unique_ptr<ByteSource> bytes, const std::string& name) {
  return std::make_unique<PlainSpaces>(as_utf8(std::move(bytes), name));
}

}  // namespace dualfield::io
