#include "io/line_ranges.hpp"

#include <fstream>

#include "dualfield/errors.hpp"
#include "support/context.hpp"

namespace dualfield::io {
namespace {

class LineRange : public ByteSource {
 public:
  explicit LineRange(const std::filesystem::path& path)
      : name_(path.string()), file_(path, std::ios::binary) {}

  // Packed data and UTF-16 start with other bytes than these.
  bool is_plain() {
    const auto is_text = [](int byte) {
      return (byte >= '\t' && byte <= '\r') || (byte >= ' ' && byte < 0xf0);
    };
    return is_text(file_.get()) && is_text(file_.get());
  }

  void choose(Index size, Index skipped_lines, int part, int parts) {
    file_.seekg(0);
    Index body = 0;
    for (Index line = 0; line < skipped_lines; ++line) body = next_line_from(body, size);
    const auto start_of = [&](int index) {
      const Index even = body + (size - body) / parts * index;
      return index == parts ? size : even == body ? body : next_line_from(even, size);
    };
    const Index first = start_of(part);
    left_ = start_of(part + 1) - first;
    file_.clear();
    file_.seekg(first);
  }

  std::size_t read(std::span<char> buffer) override {
    checkpoint();
    const Index count = std::min(left_, std::ssize(buffer));
    if (!file_.read(buffer.data(), count)) throw FileError(name_ + ": cannot read the file");
    left_ -= count;
    return count;
  }

 private:
  Index next_line_from(Index at, Index size) {
    file_.clear();
    file_.seekg(at);
    for (int byte = 0; at < size && byte != '\n'; ++at) {
      byte = file_.get();
      if (byte == '\r' && file_.peek() != '\n') byte = '\n';
    }
    return at;
  }

  std::string name_;
  std::ifstream file_;
  Index left_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> open_lines(const std::filesystem::path& path, Index skipped_lines,
                                       int part, int parts) {
  auto lines = std::make_unique<LineRange>(path);
  std::error_code error;
  const auto size = static_cast<Index>(std::filesystem::file_size(path, error));
  if (error || !lines->is_plain()) return nullptr;
  lines->choose(size, skipped_lines, part, parts);
  return lines;
}

}  // namespace dualfield::io
