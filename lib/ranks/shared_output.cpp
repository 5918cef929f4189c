#include "ranks/shared_output.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <system_error>

#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {

SharedOutput::SharedOutput(const Ranks& ranks, const std::filesystem::path& path)
    : ranks_(ranks), name_(path.string()) {
  std::string draft;
  if (ranks.rank() == 0) draft = file_.emplace(path).named_draft();
  const std::vector<char> letters = ranks.gathered(std::vector<char>(draft.begin(), draft.end()));
  draft_ = std::string(letters.begin(), letters.end());
  if (draft_.empty()) return;
  descriptor_ = open(draft_.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor_ < 0 && errno == ENOENT) {
    throw FileError(text(name_, ": rank ", ranks.rank(),
                         " does not see the file. It must lie in a folder that all ranks share"));
  }
  if (descriptor_ < 0) fail();
}

SharedOutput::~SharedOutput() {
  if (descriptor_ >= 0) close(descriptor_);
}

void SharedOutput::check_seekable() const {
  if (draft_.empty()) throw FileError(name_ + ": a binary file cannot go to a pipe or a device");
}

void SharedOutput::write_at(Index offset, std::span<const std::byte> bytes) {
  check_seekable();
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno != EINTR) fail();
    if (count < 0) continue;
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void SharedOutput::append(Index pieces, const std::function<std::string(Index)>& make) {
  if (draft_.empty()) return stream(pieces, make);
  Index length = 0;
  for (Index piece = 0; piece < pieces; ++piece) length += std::ssize(make(piece));
  Index offset = appended_ + ranks_.sum_before(length);
  appended_ += ranks_.sum(length);
  for (Index piece = 0; piece < pieces; ++piece) {
    const std::string bytes = make(piece);
    write_at(offset, std::as_bytes(std::span(bytes)));
    offset += std::ssize(bytes);
  }
}

// Only the first rank has a pipe open, so the pieces pass through it one at a time.
void SharedOutput::stream(Index pieces, const std::function<std::string(Index)>& make) {
  for (int sender = 0; const Index count : ranks_.gathered(std::vector{pieces})) {
    for (Index piece = 0; piece < count; ++piece) {
      Mail<char> mail(ranks_.rank_count());
      if (sender == ranks_.rank()) std::ranges::copy(make(piece), std::back_inserter(mail[0]));
      mail = ranks_.deliver(std::move(mail));
      if (file_) file_->write({mail[sender].data(), mail[sender].size()});
    }
    ++sender;
  }
}

void SharedOutput::commit() {
  if (descriptor_ >= 0 && (fsync(descriptor_) != 0 || close(std::exchange(descriptor_, -1)) != 0))
    fail();
  ranks_.agree();
  const Context to_the_end = uninterrupted();
  if (file_) file_->commit();
  ranks_.agree();
}

void SharedOutput::fail() const {
  throw FileError(text(name_, ": cannot write the file: ", std::generic_category().message(errno)));
}

}  // namespace dualfield
