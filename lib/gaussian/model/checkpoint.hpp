#pragma once

#include <array>
#include <filesystem>

#include "dualfield/gaussian/result.hpp"
#include "gaussian/model/model_data.hpp"

namespace dualfield::gaussian {

/// How far a run has come. Its bounds hold for the field, before any border is added.
struct SavedState {
  GaussianMethod method = GaussianMethod::tiled;
  std::array<int, 4> position{};  ///< In the method's own sequence of tilings.
  /// How many runs have drawn samples for these bounds, and the chance that they left one wrong.
  int sampled_runs = 0;
  double failure_probability = 0;
};

/// The file in which a run keeps its bounds, as docs/formats.md describes it. It does not depend on
/// the number of ranks. All calls are collective, and throw FileError.
class Checkpoint {
 public:
  /// Makes the folder, and checks any file in it: that it is whole, and of this model. `field` is
  /// what the model's Border leaves, if it has one.
  Checkpoint(const std::filesystem::path& folder, const ModelData& model, const ModelData& field);

  /// The method that the file in a folder names, if there is one.
  static std::optional<GaussianMethod> method_in(const std::filesystem::path& folder,
                                                 const Ranks& ranks);

  /// What the file held at the start.
  [[nodiscard]] const std::optional<SavedState>& earlier() const { return earlier_; }
  /// Throws InvalidInput unless the earlier bounds fail with no more than this probability.
  void check_certainty(double failure_probability) const;
  /// Reads the earlier bounds on the field's own nodes.
  void read(Vector& lower, Vector& upper) const;
  /// Replaces the file, whole or not at all. It works even if the Run has stopped.
  void write(const SavedState& state, const Vector& lower, const Vector& upper) const;

 private:
  struct Header;
  static std::optional<Header> read_header(const std::filesystem::path& path, const Ranks& ranks);
  [[nodiscard]] std::array<Vector, 2> read_blocks(const Header& header) const;
  [[nodiscard]] std::uint64_t checksum(Header header, const std::array<Vector, 2>& bounds) const;

  std::filesystem::path path_;
  Share share_;
  int own_count_;
  Blocks blocks_;
  Route from_blocks_;
  std::uint64_t fingerprint_;
  std::optional<SavedState> earlier_;
};

}  // namespace dualfield::gaussian
