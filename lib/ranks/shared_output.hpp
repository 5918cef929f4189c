#pragma once

#include "ranks/ranks.hpp"
#include "support/output_file.hpp"

namespace dualfield {

/// An OutputFile of which each rank writes its own parts. All ranks must see one file system. It is
/// written to the end even if the Run has stopped.
class SharedOutput {
 public:
  /// Collective. Throws FileError.
  SharedOutput(const Ranks& ranks, const std::filesystem::path& path);
  ~SharedOutput();
  SharedOutput(const SharedOutput&) = delete;
  SharedOutput& operator=(const SharedOutput&) = delete;

  /// Where the file lies until commit(). Empty for a pipe or a device, which takes only append().
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }
  void check_seekable() const;
  void write_at(Index offset, std::span<const std::byte> bytes);

  /// Collective: the ranks' texts in their order. make(piece) gives one of this rank's. It is asked
  /// twice, so that no whole text is held.
  void append(Index pieces, const std::function<std::string(Index)>& make);
  /// Collective.
  void commit();

 private:
  void stream(Index pieces, const std::function<std::string(Index)>& make);
  [[noreturn]] void fail() const;

  Ranks ranks_;
  std::string name_;
  std::optional<OutputFile> file_;  // On the first rank.
  std::filesystem::path draft_;
  int descriptor_ = -1;
  Index appended_ = 0;
};

}  // namespace dualfield
