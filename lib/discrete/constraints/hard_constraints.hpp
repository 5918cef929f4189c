#pragma once

#include <memory>

#include "discrete/model/decoder.hpp"

namespace dualfield::discrete {

/// A model's forbidden entries as clauses for CaDiCaL, which learns from conflicts and restarts.
class HardConstraints {
 public:
  /// The solver tries the `preferred` labels first. `groups`, if given, has a number from 0 for
  /// each factor, and a factor then counts only while its group does. The model's constant never
  /// counts.
  HardConstraints(const FactorGraph& factors, Assignment preferred,
                  std::span<const int> groups = {});
  ~HardConstraints();
  HardConstraints(const HardConstraints&) = delete;
  HardConstraints& operator=(const HardConstraints&) = delete;

  /// It gives up after so many conflicts, or once the call must finish.
  Decoding solve(int most_conflicts, std::span<const int> groups = {});

  /// After an infeasible outcome, whether its proof used that group.
  [[nodiscard]] bool is_to_blame(int group) const;

 private:
  struct Solver;

  void encode_labels(int variable);
  [[nodiscard]] int takes(int variable, int label) const;
  void forbid(std::span<const int> scope, std::span<const double> table, std::vector<int>& clause);
  void add_clause(std::span<const int> literals);

  std::unique_ptr<Solver> solver_;
  std::vector<int> labels_;
  Assignment preferred_;
  std::vector<int> first_literals_;  // 0 for a variable that no constraint holds.
  int literal_count_ = 0;            // Group g is literal g + 1.
};

}  // namespace dualfield::discrete
