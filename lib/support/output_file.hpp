#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace dualfield {

/// A file that appears whole or not at all. It is written beside its destination and renamed over
/// it by commit(). Where the file system allows, it has no name until then, so even a killed
/// process leaves nothing. It keeps the earlier file's permissions, and its owner and
/// extended attributes where the process may set them.
///
/// A pipe, a device, or a file that is open as /dev/stderr or /dev/fd/N cannot be replaced without
/// loss, and is written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);
  /// The shortest digits that read back to the same double.
  void write_number(double value);

  /// Gets the bytes to the disk. Finish all files of a set before committing the first. Once
  /// descriptors run short, a finished file is closed, and waits under a hidden name.
  void finish();
  void commit();

  /// Names the draft now, so that other processes can write to it. Empty if there is none.
  std::filesystem::path named_draft();

  /// Throws what the constructor would, without opening a pipe.
  static void check(const std::filesystem::path& path);

 private:
  void open_draft();
  template <class Create>
  bool name_draft(Create create);
  void close_under_name();
  void flush();
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path destination_;
  std::filesystem::path draft_;
  int descriptor_ = -1;
  bool replaces_ = false;
  bool finished_ = false;
  std::string pending_;
};

}  // namespace dualfield
