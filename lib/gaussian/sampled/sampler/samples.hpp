#pragma once

#include "gaussian/sampled/sampler/cycle.hpp"
#include "gaussian/sampled/sampler/root_polynomial.hpp"

namespace dualfield::sampled {

/// Independent normal vectors of mean 0, whose covariance lies between two known multiples of J^-1.
/// They are kept in single precision, with their ghosts.
class Samples {
 public:
  /// The polynomial's interval must hold the eigenvalues of the cycle's C J. Group g takes the
  /// stream `first_stream` + g of the seed.
  Samples(const Cycle& cycle, RootPolynomial root, int groups, std::uint64_t seed,
          std::uint64_t first_stream);

  static double bytes(Index nodes, int groups) {
    return sizeof(float) * group_size * static_cast<double>(groups * nodes);
  }
  static constexpr int working_blocks = 4;

  [[nodiscard]] int groups() const { return count_of(groups_); }
  void copy_group(int group, Block to) const;
  [[nodiscard]] Lanes at(int group, Index node) const {
    return Eigen::Array<float, group_size, 1>(&groups_[group][node * group_size]).cast<double>();
  }

  /// The two multiples.
  [[nodiscard]] double low() const { return root_.low; }
  [[nodiscard]] double high() const { return root_.high; }

  /// How far rounding may have moved a sample, in the norm of J, given the trace of J^-1.
  [[nodiscard]] double rounding_error(double trace) const;

 private:
  RootPolynomial root_;
  double matrix_norm_;
  double gain_;
  bool from_factor_;
  std::vector<std::vector<float>> groups_;
};

}  // namespace dualfield::sampled
