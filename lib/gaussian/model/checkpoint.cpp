#include "gaussian/model/checkpoint.hpp"

#include <bit>
#include <fstream>

#include "ranks/shared_output.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<char, 16> checkpoint_mark{"dualfield saved"};
constexpr std::int32_t checkpoint_version = 1;
constexpr const char* checkpoint_name = "bounds.checkpoint";

// The last step of SplitMix64 (Steele, Lea and Flood, 2014).
std::uint64_t scrambled(std::uint64_t word) {
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
  word = (word ^ word >> 27) * 0x94d049bb133111eb;
  return word ^ word >> 31;
}

// A sum of terms, so that neither their order nor their ranks matter.
class HashSum {
 public:
  void add(std::int64_t row, std::int64_t column, std::uint64_t word) {
    sum_ += scrambled(
        scrambled(static_cast<std::uint64_t>(row) << 32 ^ static_cast<std::uint32_t>(column)) ^
        word);
  }
  // Zeros count alike, whether stored or not.
  void add_number(std::int64_t row, std::int64_t column, double value) {
    if (value != 0) add(row, column, std::bit_cast<std::uint64_t>(value));
  }
  [[nodiscard]] std::uint64_t total(const Ranks& ranks) const {
    const std::vector<std::uint64_t> sums = ranks.gathered(std::vector{sum_});
    return std::accumulate(sums.begin(), sums.end(), std::uint64_t{0});
  }

 private:
  std::uint64_t sum_ = 0;
};

std::uint64_t fingerprint_of(const ModelData& model, const ModelData& field) {
  HashSum hash;
  for (int node = 0; node < field.node_count(); ++node) {
    checkpoint(node);
    for_each_in_column(*field.information, node, [&](int other, double entry) {
      hash.add_number(field.share.name(other), field.share.name(node), entry);
    });
  }
  for (int node = 0; node < model.node_count(); ++node)
    hash.add_number(model.share.name(node), -1, model.potential[node]);
  return hash.total(model.share) + model.share.sum(model.node_count());
}

[[noreturn]] void refuse_damaged(const std::filesystem::path& path, std::string_view fault) {
  throw FileError(
      text(path.string(), ": the checkpoint is damaged: ", fault, ". Remove it to start afresh"));
}

}  // namespace

struct Checkpoint::Header {
  std::array<char, 16> mark = checkpoint_mark;
  std::int32_t version = checkpoint_version;
  std::int32_t is_sampled = 0;
  std::int64_t nodes = 0;
  std::uint64_t fingerprint = 0;
  std::array<std::int32_t, 4> position{};
  std::int64_t sampled_runs = 0;
  double failure_probability = 0;
  std::uint64_t checksum = 0;

  [[nodiscard]] GaussianMethod method() const {
    return is_sampled != 0 ? GaussianMethod::sampled : GaussianMethod::tiled;
  }
  // Of a node's lower bound, or of its upper one.
  [[nodiscard]] Index offset(int side, Index node) const {
    return static_cast<Index>(sizeof(Header) + sizeof(double) * (side * nodes + node));
  }
};

std::optional<Checkpoint::Header> Checkpoint::read_header(const std::filesystem::path& path,
                                                          const Ranks& ranks) {
  std::error_code error;
  if (!ranks.any(std::filesystem::exists(path, error))) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  const auto size = static_cast<Index>(std::filesystem::file_size(path, error));
  if (!file || error) throw FileError(path.string() + ": cannot read the checkpoint");
  Header header{.mark = {}};
  file.read(reinterpret_cast<char*>(&header), sizeof header);
  if (header.mark != checkpoint_mark) refuse_damaged(path, "it does not start as one does");
  if (header.version != checkpoint_version) {
    throw FileError(text(path.string(),
                         ": the checkpoint is damaged, or from a later release: it has version ",
                         header.version, ", and this one reads version ", checkpoint_version));
  }
  if (!file || header.nodes < 0 || header.nodes > size || size != header.offset(2, 0))
    refuse_damaged(path, "it has another length than its header gives");
  return header;
}

std::optional<GaussianMethod> Checkpoint::method_in(const std::filesystem::path& folder,
                                                    const Ranks& ranks) {
  const std::optional<Header> header = read_header(folder / checkpoint_name, ranks);
  return header ? std::optional(header->method()) : std::nullopt;
}

Checkpoint::Checkpoint(const std::filesystem::path& folder, const ModelData& model,
                       const ModelData& field)
    : path_(folder / checkpoint_name),
      share_(field.share),
      own_count_(field.node_count()),
      blocks_(Blocks::even(share_, share_.sum(own_count_))),
      from_blocks_(share_.are_several() ? share_.from_blocks(blocks_) : Route()),
      fingerprint_(fingerprint_of(model, field)) {
  if (share_.rank() == 0) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error)
      throw FileError(text(folder.string(), ": cannot make the folder: ", error.message()));
    OutputFile::check(path_);
  }
  const std::optional<Header> header = read_header(path_, share_);
  if (!header) return;
  if (header->nodes == blocks_.total()) static_cast<void>(read_blocks(*header));
  if (header->nodes != blocks_.total() || header->fingerprint != fingerprint_) {
    throw FileError(path_.string() +
                    ": the checkpoint is of another model. Give another folder, or remove it");
  }
  earlier_ = {header->method(), header->position, static_cast<int>(header->sampled_runs),
              header->failure_probability};
}

void Checkpoint::check_certainty(double failure_probability) const {
  const double spent = earlier_ ? earlier_->failure_probability : 0;
  if (spent == 0 || spent < failure_probability) return;
  throw InvalidInput(
      text(path_.string(), ": the checkpoint's bounds may be wrong with a probability of ", spent,
           ", so only the sampled method with a higher failure probability can go on from them"));
}

std::uint64_t Checkpoint::checksum(Header header, const std::array<Vector, 2>& bounds) const {
  HashSum hash;
  for (int side = 0; side < 2; ++side) {
    for (int node = 0; node < blocks_.count(); ++node)
      hash.add(blocks_.first() + node, side, std::bit_cast<std::uint64_t>(bounds[side][node]));
  }
  header.checksum = 0;
  const auto words = std::bit_cast<std::array<std::uint64_t, sizeof header / 8>>(header);
  for (int word = 0; share_.rank() == 0 && word < count_of(words); ++word)
    hash.add(word, 2, words[word]);
  return hash.total(share_);
}

std::array<Vector, 2> Checkpoint::read_blocks(const Header& header) const {
  std::ifstream file(path_, std::ios::binary);
  std::array<Vector, 2> bounds{Vector(blocks_.count()), Vector(blocks_.count())};
  for (int side = 0; side < 2; ++side) {
    file.seekg(header.offset(side, blocks_.first()));
    file.read(reinterpret_cast<char*>(bounds[side].data()), sizeof(double) * blocks_.count());
  }
  if (!file) throw FileError(path_.string() + ": cannot read the checkpoint");
  if (checksum(header, bounds) != header.checksum) refuse_damaged(path_, "its checksum is wrong");
  return bounds;
}

void Checkpoint::read(Vector& lower, Vector& upper) const {
  const std::optional<Header> header = read_header(path_, share_);
  if (!header || header->nodes != blocks_.total() || header->fingerprint != fingerprint_ ||
      header->failure_probability != earlier_->failure_probability)
    throw FileError(path_.string() + ": another run has changed the checkpoint");
  std::array<Vector, 2> bounds = read_blocks(*header);
  for (Vector& side : bounds) {
    if (!share_.are_several()) break;
    const Vector block = std::exchange(side, Vector(own_count_));
    from_blocks_.fetch(block.data(), side.data());
  }
  lower = std::move(bounds[0]);
  upper = std::move(bounds[1]);
}

void Checkpoint::write(const SavedState& state, const Vector& lower, const Vector& upper) const {
  std::array<Vector, 2> bounds{lower, upper};
  for (Vector& side : bounds) {
    if (!share_.are_several()) break;
    const Vector own = std::exchange(side, Vector(blocks_.count()));
    from_blocks_.send_back(own.data(), side.data());
  }
  Header header{.is_sampled = state.method == GaussianMethod::sampled ? 1 : 0,
                .nodes = blocks_.total(),
                .fingerprint = fingerprint_,
                .position = state.position,
                .sampled_runs = state.sampled_runs,
                .failure_probability = state.failure_probability};
  header.checksum = checksum(header, bounds);
  SharedOutput file(share_, path_);
  if (share_.rank() == 0) file.write_at(0, std::as_bytes(std::span(&header, 1)));
  for (int side = 0; side < 2; ++side) {
    file.write_at(header.offset(side, blocks_.first()),
                  std::as_bytes(std::span(bounds[side].data(), bounds[side].size())));
  }
  file.commit();
}

}  // namespace dualfield::gaussian
