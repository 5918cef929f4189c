#pragma once

#include "mpi/handover.hpp"
#include "mpi/team_front.hpp"

namespace dualfield::mpi {

/// The multifrontal method on the tree of teams. A variable is eliminated by the smallest team that
/// has all its holders, so no rank has more than its part of the fronts on its own way to the root.
///
/// All ranks go through the depths together, and agree before each call of ScaLAPACK.
class TeamFactor : public SharedFactor {
 public:
  /// The teams must outlive this.
  TeamFactor(const Ranks& ranks, const Teams& teams, std::vector<SharedVariable> variables);

  [[nodiscard]] double bytes() const override;
  std::optional<int> factor(Buffer triangle) override;
  [[nodiscard]] double log_determinant() const override;
  void solve(double* columns, int count, bool is_noise) const override;
  void invert(double* triangle) const override;

 private:
  // A team's variables are in the order of their elimination.
  struct Variable {
    int height;  // Of the team that eliminates it, from the deepest.
    int name;
    auto operator<=>(const Variable&) const = default;
  };
  struct Level {
    Handover from_below;
    std::optional<TeamFront> front;  // Unless this rank is alone at that depth.
    std::vector<Variable> variables;
    std::vector<int> positions;  // Of what this rank's child passes up.
  };

  [[nodiscard]] std::vector<Variable> of_other_half(const Team* team,
                                                    const std::vector<Variable>& own) const;
  void add_level(const Team* team, std::vector<Variable>& passed);
  [[nodiscard]] bool is_first(int height) const {
    return height == 0 || !levels_[height - 1].front;
  }
  [[nodiscard]] std::size_t packed(int row, int column) const;

  Ranks ranks_;
  std::vector<SharedVariable> own_;
  std::vector<Level> levels_;  // By height.
};

}  // namespace dualfield::mpi
