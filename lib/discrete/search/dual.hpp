#pragma once

#include <array>
#include <memory>

#include "discrete/search/region_graph.hpp"
#include "discrete/tables/projection.hpp"

namespace dualfield::discrete {

/// The Lagrangian dual in which every factor is a component, and agrees with its children.
///
/// A factor's share of f is its table, plus the messages from its parents, less those to its
/// children. The shares sum to f whatever the messages are, so the sum of their maxima is always a
/// bound. A message is plus infinity where the child's entry is known to be forbidden.
class Dual {
 public:
  /// The model must be in normal form: see Restriction::apply.
  explicit Dual(FactorGraph factors);

  struct Scratch {
    std::vector<double> rows;
    std::vector<double> sum;
    std::vector<double> table;
    ConditionalMaxima maxima;
  };

  [[nodiscard]] const FactorGraph& factors() const { return factors_; }
  [[nodiscard]] const IndexLists& factors_at() const { return factors_at_; }

  /// About how many table entries a sweep reads.
  [[nodiscard]] double sweep_work() const { return sweep_work_; }

  /// Visits each agreement once, forwards and backwards in turn. Above temperature 0 it averages
  /// log-marginals. At 0 it hands max-marginals only to the factors still to come, as Kolmogorov's
  /// SRMP does (2015), which carries them across the whole graph in one sweep.
  void sweep(double temperature);

  struct Bound {
    double value;      ///< The sum of the shares' maxima, with the allowance.
    double allowance;  ///< What rounding may have changed the sum of the shares by.
    double smoothing;  ///< What their log-sum-exps add to it at the temperature.
  };
  [[nodiscard]] Bound bound(double temperature) const;

  [[nodiscard]] std::span<const double> share(int factor, std::vector<double>& scratch) const;

  /// How far a share is below its maximum at an assignment, and that maximum.
  [[nodiscard]] std::pair<double, double> slack_and_maximum(int factor,
                                                            const Assignment& assignment,
                                                            Scratch& scratch) const;

  /// For each label, the sum over the variable's factors of their maxima with that label and with
  /// the labels already given. Variables without one hold -1, or lie beyond them. Constants are
  /// left out.
  void label_scores(int variable, const Assignment& given, Scratch& scratch,
                    std::vector<double>& scores) const;

  /// For each label, by how much using it lowers the bound.
  void label_slacks(int variable, Scratch& scratch, std::vector<double>& slacks) const;

  /// About how likely each label is, under the marginals at a temperature.
  void label_chances(int variable, double temperature, Scratch& scratch,
                     std::vector<double>& chances) const;

 private:
  struct Link {
    std::size_t message;
    const Projection* projection;  // Null under a Potts factor.
  };
  void link_factors();
  void plan_directions();
  [[nodiscard]] const double* message(int link) const {
    return messages_.data() + links_[link].message;
  }
  [[nodiscard]] int first_link(int factor) const {
    return static_cast<int>(regions_.children.start(factor));
  }
  [[nodiscard]] const double* with_parents(int factor) const;
  [[nodiscard]] double maximum(int factor, double temperature, Scratch& scratch) const;
  void marginal(int link, double temperature, Scratch& scratch, double* out) const;
  void receive(int factor, double temperature, Scratch& scratch);
  [[nodiscard]] double parent_weight(int factor, bool averages) const;
  void hand_out(int factor, bool averages, Scratch& scratch);
  void conditional_maxima(int factor, int variable, const Assignment& given,
                          Scratch& scratch) const;

  FactorGraph factors_;

  const TableKernels* kernels_ = &table_kernels().front();
  RegionGraph regions_;
  IndexLists factors_at_;
  std::shared_ptr<ProjectionCache> projections_ = std::make_shared<ProjectionCache>();
  std::vector<Link> links_;
  std::vector<int> sizes_;
  std::vector<double> messages_;
  std::vector<std::size_t> gathered_starts_;
  std::vector<double> gathered_;  // Table plus incoming messages, for factors that have parents.
  std::vector<std::array<bool, 2>> leads_on_;  // Whether a link's parent is used later, or earlier.
  bool backwards_ = true;
  double sweep_work_ = 0;
};

}  // namespace dualfield::discrete
