#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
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

void OutputFile::open_draft() {
  struct stat earlier {};
  const bool exists = stat(destination_.c_str(), &earlier) == 0;
  if (!exists && (errno != ENOENT || !destination_.has_filename())) return;
  if (exists && S_ISDIR(earlier.st_mode)) {
    errno = EISDIR;
    return;
  }
  if (exists && access(destination_.c_str(), W_OK) != 0) return;
  static std::atomic<unsigned> drafts = 0;
  do {
    draft_ = destination_.parent_path() / text(".dualfield-", getpid(), "-", drafts++, ".part");
    descriptor_ = open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (descriptor_ < 0 && errno == EEXIST);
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

void OutputFile::commit() {
  flush();
  if (!draft_.empty() && fsync(descriptor_) != 0) fail();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!draft_.empty() && std::rename(draft_.c_str(), destination_.c_str()) != 0) fail();
  draft_.clear();
}

void OutputFile::fail() const {
  const std::string cause = std::generic_category().message(errno);
  throw FileError(text(name_, ": cannot write the file: ", cause));
}

}  // namespace dualfield::io
