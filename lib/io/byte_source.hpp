#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>

namespace dualfield::io {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Fills the start of `buffer` and returns the count, which is 0 only at the end of the data.
  virtual std::size_t read(std::span<char> buffer) = 0;
};

/// A source whose first bytes can be examined before they are read.
class Peekable : public ByteSource {
 public:
  explicit Peekable(std::unique_ptr<ByteSource> source);

  [[nodiscard]] std::string_view head() const { return head_; }
  void drop(std::size_t count) { head_.erase(0, count); }
  std::size_t read(std::span<char> buffer) override;

 private:
  std::unique_ptr<ByteSource> source_;
  std::string head_;
};

/// The contents of a file or a pipe. gzip and xz are recognized by their first bytes and unpacked.
/// Throws FileError, here or on a later read.
std::unique_ptr<ByteSource> open_bytes(const std::filesystem::path& path);

/// The path without any .gz or .xz at its end.
std::filesystem::path without_compression(std::filesystem::path path);

}  // namespace dualfield::io
