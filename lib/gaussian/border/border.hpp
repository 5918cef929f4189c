#pragma once

#include <functional>

#include "dualfield/gaussian/result.hpp"
#include "gaussian/model/model_data.hpp"

namespace dualfield::gaussian {

/// The names of the nodes that a Border takes out: those beyond a lattice, or else the dense rows.
std::vector<int> fixed_effects_of(const ModelData& model);

/// A model as a sparse field and a few variables that touch much of it,
///
///     [ K   B ]
///     [ B'  C ],
///
/// so that the methods that bound variances need see only K. Those variables are fixed effects, and
/// the multipliers and anchors of a SaddlePoint. With W = K^-1 B and S = C - B'W, their block of
/// the inverse is S^-1, and they add W S^-1 W' to the field's.
///
/// Among several ranks, each holds its own rows of B and W, and all of S. Every call is collective.
class Border {
 public:
  /// Fixed effects may stay in the field, which then keeps the model's numbering of the nodes.
  enum class Effects { leave, stay };
  /// Empty if the model has no such variables. Throws NoValidSplit for too many constraints.
  static std::optional<Border> of(const GaussianModel& model, Effects choice = Effects::leave);

  /// K, with h = 0.
  [[nodiscard]] const GaussianModel& field() const { return field_; }

  /// What it holds beside the model.
  [[nodiscard]] double bytes() const {
    return 16.0 * static_cast<double>(gains_.size()) +
           12.0 * static_cast<double>(field_.information().nonZeros() + couplings_.nonZeros());
  }

  /// Solves with K to a relative residual, in at most some steps.
  using FieldSolver =
      std::function<MeanResult(const Vector& potential, double tolerance, int most_steps)>;
  /// Finds W and S, unless it has already. The calls below need them. Throws NotPositiveDefinite.
  void eliminate(const FieldSolver& solver);

  /// The model's mean for an h. `field_start` may be near its part on the field.
  MeanResult solve(const VectorView& potential, double tolerance, int most_steps,
                   const FieldSolver& solver, const Vector& field_start = {});

  /// The model with the border held at its mean b: the field's h, and what b adds to h'x - x'Jx/2.
  struct Conditioned {
    Vector potential;
    double value;
  };
  [[nodiscard]] Conditioned conditioned(const VectorView& potential) const;
  [[nodiscard]] double log_determinant() const { return log_determinant_; }  ///< Of |S|.

  /// What the border takes from each variance of the field, as a negative number. Infinite for a
  /// node that the constraints fix, whose bounds need not be narrow. Empty without constraints.
  [[nodiscard]] Vector variance_offsets() const;

  /// Turns bounds on the diagonal of K^-1 into bounds on the model's variances. They allow for the
  /// residuals of W and for rounding.
  void extend_bounds(Vector& lower, Vector& upper) const;

  /// The same three steps for the variance of a'x, for each column a: its part on the field, its
  /// offset, and its bounds. Those also need upper bounds on the diagonal of K^-1.
  [[nodiscard]] SparseMatrix on_field(const SparseMatrix& columns) const;
  [[nodiscard]] Vector variance_offsets(const SparseMatrix& columns) const;
  void extend_bounds(const SparseMatrix& columns, const Vector& field_upper, Vector& lower,
                     Vector& upper) const;

 private:
  static constexpr double unit_roundoff = std::numeric_limits<double>::epsilon();

  explicit Border(const GaussianModel& field) : field_(field) {}
  [[nodiscard]] const Share& share() const { return ModelData::of(field_).share; }
  [[nodiscard]] const SparseMatrix& field_matrix() const {
    return *ModelData::of(field_).information;
  }
  MeanResult solve_field(const Vector& potential, double tolerance, int most_steps,
                         const FieldSolver& solver);
  void solve_for_gains(const FieldSolver& solver);
  [[nodiscard]] Vector border_potential(const VectorView& potential) const;
  [[nodiscard]] Vector border_step(const Vector& residual) const;  // S^-1 times it.
  void invert_complement(const Matrix& complement, const Matrix& sizes);

  // A variance's row g of W G, and how far rounding may have moved that.
  struct Response {
    Vector row;
    double rounding = 0;
  };
  [[nodiscard]] Response response_of(const SparseMatrix& columns, Index column) const;
  [[nodiscard]] double residual_norm(const Vector& field_upper) const;
  void add_share(const Response& response, double residual, double& lower, double& upper) const;

  GaussianModel field_;
  Share model_share_;
  int node_count_ = 0;
  std::vector<int> field_nodes_;
  std::vector<int> effect_nodes_;  // The first variables of the border, or -1 on other ranks.
  std::vector<int> fixed_nodes_;   // Of the model.
  Vector constraint_values_;
  double constraint_forces_ = 0;  // The size of what A x = e adds to h.
  Vector residual_weights_;       // Of the border's variables, as in a SaddlePoint.
  SparseMatrix couplings_;        // B.
  Matrix corner_;                 // C.

  bool try_jacobi_ = true;
  Matrix gains_;  // W, as computed.
  Matrix slack_;  // At least the size of each entry of B - K W.
  Matrix root_;   // G, with S^-1 = G diag(signs) G'.
  Vector signs_;
  double rounding_ = 0;  // At least the norm of G' (the error in S) G.
  double log_determinant_ = 0;
};

}  // namespace dualfield::gaussian
