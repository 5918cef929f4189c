#include "io/byte_source.hpp"

#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <new>
#include <system_error>
#include <vector>

#include "dualfield/errors.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = std::size_t{1} << 16;
constexpr std::uint64_t largest_xz_dictionary = std::uint64_t{1} << 29;

// Unpacked data may be this large, and may be this many times the packed once past the second size.
constexpr std::uint64_t largest_unpacked = std::uint64_t{1} << 38;
constexpr std::uint64_t largest_at_any_ratio = std::uint64_t{1} << 26;
constexpr std::uint64_t largest_ratio = 1000;

class FileBytes : public ByteSource {
 public:
  explicit FileBytes(const std::filesystem::path& path)
      : name_(path.string()), file_(std::fopen(path.c_str(), "rbe")) {
    if (!file_) fail("open");
  }

  std::size_t read(std::span<char> buffer) override {
    checkpoint();
    const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file_.get());
    if (std::ferror(file_.get()) != 0) fail("read");
    return count;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };

  [[noreturn]] void fail(const char* action) const {
    const std::string cause = std::generic_category().message(errno);
    throw FileError(text(name_, ": cannot ", action, " the file: ", cause));
  }

  std::string name_;
  std::unique_ptr<std::FILE, Close> file_;
};

// zlib's and liblzma's streams name their buffers alike.
template <class Stream>
class Unpacker : public ByteSource {
 public:
  Unpacker(std::unique_ptr<ByteSource> packed, std::string name, const char* format)
      : packed_(std::move(packed)), name_(std::move(name)), format_(format) {}
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;

  std::size_t read(std::span<char> buffer) override {
    checkpoint();
    const std::size_t room = std::min(buffer.size(), chunk_bytes);
    stream_.next_out = reinterpret_cast<unsigned char*>(buffer.data());
    stream_.avail_out = room;
    while (stream_.avail_out == room && !finished_) {
      if (stream_.avail_in == 0) {
        stream_.next_in = reinterpret_cast<unsigned char*>(input_.data());
        stream_.avail_in = packed_->read(input_);
        packed_bytes_ += stream_.avail_in;
      }
      finished_ = advance(stream_.avail_in == 0);
    }
    unpacked_bytes_ += room - stream_.avail_out;
    if (unpacked_bytes_ > largest_unpacked) fail("unpacks to over 256 GiB, which is the limit");
    if (unpacked_bytes_ >
        std::max(largest_at_any_ratio, largest_ratio * (packed_bytes_ - stream_.avail_in))) {
      fail(
          "unpacks to over 64 MiB and over 1000 times its size, which is the limit; if that is "
          "meant, unpack it first");
    }
    return room - stream_.avail_out;
  }

 protected:
  // Unpacks what it can, and says whether the data ended properly.
  virtual bool advance(bool input_ended) = 0;

  [[noreturn]] void fail(const char* fault) const {
    throw FileError(text(name_, ": the ", format_, " data ", fault));
  }
  Stream& stream() { return stream_; }

 private:
  Stream stream_{};
  std::unique_ptr<ByteSource> packed_;
  std::string name_;
  const char* format_;
  std::vector<char> input_ = std::vector<char>(chunk_bytes);
  bool finished_ = false;
  std::uint64_t packed_bytes_ = 0;
  std::uint64_t unpacked_bytes_ = 0;
};

class GzipBytes final : public Unpacker<z_stream> {
 public:
  GzipBytes(std::unique_ptr<ByteSource> packed, std::string name)
      : Unpacker(std::move(packed), std::move(name), "gzip") {
    constexpr int gzip_wrapper = 16;
    if (inflateInit2(&stream(), MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();
  }
  ~GzipBytes() override { inflateEnd(&stream()); }

 private:
  bool advance(bool input_ended) override {
    if (between_members_) {
      if (input_ended) return true;
      // Tapes and some archivers pad a file with zeros, with which no member starts.
      for (z_stream& packed = stream(); packed.avail_in > 0 && *packed.next_in == 0;
           --packed.avail_in)
        ++packed.next_in;
      if (stream().avail_in == 0) return false;
      inflateReset(&stream());
    }
    const int status = inflate(&stream(), Z_NO_FLUSH);
    between_members_ = status == Z_STREAM_END;
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) fail("is cut short");
    if (status != Z_OK && status != Z_STREAM_END) fail("is corrupt");
    return false;
  }

  bool between_members_ = false;
};

class XzBytes final : public Unpacker<lzma_stream> {
 public:
  XzBytes(std::unique_ptr<ByteSource> packed, std::string name)
      : Unpacker(std::move(packed), std::move(name), "xz") {
    if (lzma_stream_decoder(&stream(), largest_xz_dictionary, LZMA_CONCATENATED) != LZMA_OK) {
      throw std::bad_alloc();
    }
  }
  ~XzBytes() override { lzma_end(&stream()); }

 private:
  bool advance(bool input_ended) override {
    const lzma_ret status = lzma_code(&stream(), input_ended ? LZMA_FINISH : LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    if (status == LZMA_MEMLIMIT_ERROR) fail("needs a dictionary of over 512 MiB");
    if (status == LZMA_BUF_ERROR) fail("is cut short");
    if (status != LZMA_OK && status != LZMA_STREAM_END) fail("is corrupt");
    return status == LZMA_STREAM_END;
  }
};

}  // namespace

Peekable::Peekable(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)), head_(8, '\0') {
  std::size_t filled = 0;
  while (filled < head_.size()) {
    const std::size_t count = source_->read(std::span(head_).subspan(filled));
    if (count == 0) break;
    filled += count;
  }
  head_.resize(filled);
}

std::size_t Peekable::read(std::span<char> buffer) {
  if (head_.empty()) return source_->read(buffer);
  const std::size_t count = head_.copy(buffer.data(), buffer.size());
  drop(count);
  return count;
}

std::filesystem::path without_compression(std::filesystem::path path) {
  for (const char* const ending : {".gz", ".xz", ".GZ", ".XZ"}) {
    if (path.extension() == ending) return path.replace_extension();
  }
  return path;
}

std::unique_ptr<ByteSource> open_bytes(const std::filesystem::path& path) {
  auto file = std::make_unique<Peekable>(std::make_unique<FileBytes>(path));
  const std::string_view head = file->head();
  if (head.starts_with("\x1f\x8b")) {
    return std::make_unique<GzipBytes>(std::move(file), path.string());
  }
  if (head.starts_with("\xfd\x37zXZ\0"sv)) {
    return std::make_unique<XzBytes>(std::move(file), path.string());
  }
  for (const auto& [magic, format] : {std::pair{"PK\3\4"sv, "zip"}, std::pair{"BZh"sv, "bzip2"},
                                      std::pair{"\x28\xb5\x2f\xfd"sv, "zstd"}}) {
    if (!head.starts_with(magic)) continue;
    throw FileError(
        text(path.string(), ": this is a ", format, " file; unpack it, or use gzip or xz"));
  }
  return file;
}

}  // namespace dualfield::io
