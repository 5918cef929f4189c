#include "support/output_file.hpp"

#include <fcntl.h>
#include <linux/limits.h>
#include <linux/magic.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <system_error>
#include <utility>

#include "dualfield/errors.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t bytes_per_write = std::size_t{1} << 20;

// Whether a path is an entry of /proc/PID/fd, where /dev/stderr and /dev/fd/N lead.
bool names_descriptor(const fs::path& path) {
  struct statfs folder {};
  std::error_code error;
  const fs::path parent = fs::canonical(path.parent_path() / ".", error);
  return parent.filename() == "fd" && statfs(parent.c_str(), &folder) == 0 &&
         folder.f_type == PROC_SUPER_MAGIC;
}

// The file or the descriptor behind any symbolic links. It need not exist yet.
fs::path final_target(fs::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links && fs::is_symlink(path, error) && !names_descriptor(path);
       ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

// The descriptor on which this process has the target open for its own output, or -1. Replacing
// that file would lose what it holds, and what is printed to it afterwards.
int own_descriptor(const fs::path& target) {
  struct stat named {};
  if (stat(target.c_str(), &named) != 0) return -1;
  const int given = names_descriptor(target) ? std::stoi(target.filename()) : -1;
  for (const int descriptor : {given, STDOUT_FILENO, STDERR_FILENO}) {
    struct stat opened {};
    if (fstat(descriptor, &opened) == 0 && opened.st_dev == named.st_dev &&
        opened.st_ino == named.st_ino)
      return descriptor;
  }
  return -1;
}

// As far as the process may. Only root can give a file away, but a member can keep its group.
void copy_attributes(const fs::path& earlier, const struct stat& status, int descriptor) {
  for (const uid_t owner : {status.st_uid, static_cast<uid_t>(-1)}) {
    if (fchown(descriptor, owner, status.st_gid) == 0) break;
  }
  fchmod(descriptor, status.st_mode & 0777);
  std::string names(XATTR_LIST_MAX, '\0');
  std::string value(XATTR_SIZE_MAX, '\0');
  const ssize_t length = listxattr(earlier.c_str(), names.data(), names.size());
  for (const char* name = names.data(); name - names.data() < length;
       name += std::strlen(name) + 1) {
    const ssize_t size = getxattr(earlier.c_str(), name, value.data(), value.size());
    if (size >= 0) fsetxattr(descriptor, name, value.data(), size, 0);
  }
}

// Descriptors are numbered from the lowest that is free, so a high one means that few are left.
bool descriptors_run_short(int descriptor) {
  rlimit limit{};
  return getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
         static_cast<rlim_t>(descriptor) > limit.rlim_cur / 2;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path)
    : name_(path.string()), destination_(final_target(path)) {
  std::error_code error;
  if (const int own = own_descriptor(destination_); own >= 0) {
    errno = EBADF;
    if ((fcntl(own, F_GETFL) & O_ACCMODE) != O_RDONLY) descriptor_ = fcntl(own, F_DUPFD_CLOEXEC, 0);
  } else if (fs::is_other(destination_, error) || names_descriptor(destination_)) {
    descriptor_ = open(destination_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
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
  if (exists && descriptor_ >= 0) copy_attributes(destination_, earlier, descriptor_);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::check(const fs::path& path) {
  if (std::error_code error; !fs::is_other(path, error)) const OutputFile trial(path);
}

void OutputFile::write(std::string_view bytes) {
  pending_ += bytes;
  if (pending_.size() >= bytes_per_write) flush();
}

void OutputFile::flush() {
  checkpoint();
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
  if (finished_) return;
  flush();
  pending_.shrink_to_fit();
  if (replaces_ && fsync(descriptor_) != 0) fail();
  finished_ = true;
  if (descriptors_run_short(descriptor_)) close_under_name();
}

fs::path OutputFile::named_draft() {
  const auto link = [&](const char* name) {
    return linkat(AT_FDCWD, text("/proc/self/fd/", descriptor_).c_str(), AT_FDCWD, name,
                  AT_SYMLINK_FOLLOW) == 0;
  };
  if (replaces_ && draft_.empty() && !name_draft(link)) fail();
  return draft_.empty() ? draft_ : fs::absolute(draft_);
}

void OutputFile::close_under_name() {
  named_draft();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
}

void OutputFile::commit() {
  finish();
  if (descriptor_ >= 0) close_under_name();
  if (!draft_.empty() && std::rename(draft_.c_str(), destination_.c_str()) != 0) fail();
  draft_.clear();
}

void OutputFile::fail() const {
  const std::string cause = std::generic_category().message(errno);
  throw FileError(text(name_, ": cannot write the file: ", cause));
}

}  // namespace dualfield
