#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <system_error>
#include <utility>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t bytes_per_write = std::size_t{1} << 20;

// The file behind any symbolic links, which need not exist yet.
fs::path final_target(fs::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links && fs::is_symlink(path, error); ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

// Replacing the file that standard output is redirected to would lose what is printed afterwards.
bool is_standard_output(const fs::path& path) {
  struct stat named {};
  struct stat output {};
  return stat(path.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
         named.st_dev == output.st_dev && named.st_ino == output.st_ino;
}

bool is_stream(const fs::path& path) {
  std::error_code error;
  return fs::is_other(path, error) || is_standard_output(path);
}

}  // namespace

OutputFile::OutputFile(const fs::path& path)
    : name_(path.string()), destination_(final_target(path)) {
  if (is_stream(path)) {
    descriptor_ =
        is_standard_output(path) ? dup(STDOUT_FILENO) : open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    open_draft();
  }
  if (descriptor_ < 0) fail();
}

// Tries fresh names until `create` takes one, or fails for another reason than that it exists.
template <class Create>
bool OutputFile::name_draft(Create create) {
  static std::atomic<unsigned> drafts = 0;
  while (true) {
    const fs::path name =
        destination_.parent_path() / text(".dualfield-", getpid(), "-", drafts++, ".part");
    if (create(name.c_str())) draft_ = name;
    if (!draft_.empty() || errno != EEXIST) return !draft_.empty();
  }
}

void OutputFile::open_draft() {
  struct stat earlier {};
  const bool exists = stat(destination_.c_str(), &earlier) == 0;
  if (!exists && (errno != ENOENT || !destination_.has_filename())) return;
  if (exists && S_ISDIR(earlier.st_mode)) {
    errno = EISDIR;
    return;
  }
  if (exists && access(destination_.c_str(), W_OK) != 0) return;
  replaces_ = true;
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ =
        open((destination_.parent_path() / ".").c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
  }
  if (descriptor_ < 0) {
    name_draft([&](const char* name) {
      descriptor_ = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
      return descriptor_ >= 0;
    });
  }
  if (exists && descriptor_ >= 0) fchmod(descriptor_, earlier.st_mode & 0777);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::check(const fs::path& path) {
  if (!is_stream(path)) const OutputFile trial(path);
}

void OutputFile::write(std::string_view bytes) {
  pending_ += bytes;
  if (pending_.size() >= bytes_per_write) flush();
}

void OutputFile::flush() {
  for (std::string_view rest = pending_; !rest.empty();) {
    const ssize_t count = ::write(descriptor_, rest.data(), rest.size());
    if (count < 0 && errno != EINTR) fail();
    if (count > 0) rest.remove_prefix(count);
  }
  pending_.clear();
}

void OutputFile::write_number(double value) {
  std::array<char, 32> digits{};
  write({digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr});
}

void OutputFile::finish() {
  flush();
  pending_.shrink_to_fit();
  if (replaces_ && fsync(descriptor_) != 0) fail();
}

void OutputFile::commit() {
  finish();
  const auto link = [&](const char* name) {
    return linkat(AT_FDCWD, text("/proc/self/fd/", descriptor_).c_str(), AT_FDCWD, name,
                  AT_SYMLINK_FOLLOW) == 0;
  };
  if (replaces_ && draft_.empty() && !name_draft(link)) fail();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!draft_.empty() && std::rename(draft_.c_str(), destination_.c_str()) != 0) fail();
  draft_.clear();
}

void OutputFile::fail() const {
  const std::string cause = std::generic_category().message(errno);
  throw FileError(text(name_, ": cannot write the file: ", cause));
}

}  // namespace dualfield::io
